"""Reading recordings and tables as people and devices save them.

A file goes from `signatures` (its format) through `text`, `layout` and `grid` (its columns) to
`sensors`, which applies `roles`, `channels`, `timing`, `dropouts` and `repeats`.
"""

from vgpd.cohorts.recording import Recording
from vgpd.tools.readers.formats import from_frame, read_recording
from vgpd.tools.readers.options import OPTIONS, Option
from vgpd.tools.readers.records import read_table, to_numbers
from vgpd.tools.readers.signatures import SOUND_SUFFIXES, may_be_recording
from vgpd.tools.readers.workbooks import parts_of

__all__ = [
    "OPTIONS",
    "SOUND_SUFFIXES",
    "Option",
    "Recording",
    "from_frame",
    "may_be_recording",
    "parts_of",
    "read_recording",
    "read_table",
    "to_numbers",
]
