"""The keys that `assess batch` adds to an assessment's config."""

from assess.commands.fit.schema import FitConfig
from assess.config.fields import TableSource


class BatchConfig(FitConfig):
    settings: TableSource | None = None
    """For `each`: a table with a row per stock, whose other columns are config keys such as priors.r."""
