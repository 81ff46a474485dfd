"""The error for anything a user can put right."""


class OpilioError(Exception):
    """A request cannot be carried out. The message gives the cause, then the remedy."""


class WorkspaceBusyError(OpilioError):
    """Another program holds the workspace."""
