"""What a chapter uses: the study's settings and tables, stored results, and ways to show them."""

from vgpd._storage.results import stored
from vgpd.book.display import finding, say, show, show_script
from vgpd.book.study import open_study

__all__ = ["finding", "open_study", "say", "show", "show_script", "stored"]
