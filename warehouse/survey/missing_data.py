"""How much of its data a survey's total may lack."""

from dataclasses import dataclass

from udfs.checks import Check


@dataclass(frozen=True)
class MissingData:
    """The largest share that may be missing, and the setting that says so."""

    limit: float
    setting: str | None

    def judge(
        self, name: str, found: str, treatment: str, share: float, year: int, of: str | None = None
    ) -> Check:
        if share <= self.limit:
            return Check(name, "warn", f"{found} {treatment}", year, of, share)
        remedy = "Correct the file" + (f", or raise {self.setting}." if self.setting else ".")
        return Check(name, "fail", f"{found} No total is given. {remedy}", year, of, share)
