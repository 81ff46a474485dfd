"""The statistics: data frames in, a `Result` out. Nothing here knows of files or workspaces."""
