"""What a chapter uses: the study's settings and data, and ways to show a result."""

from vgpd.book.display import glue, say, show
from vgpd.book.study import open_study

__all__ = ["glue", "open_study", "say", "show"]
