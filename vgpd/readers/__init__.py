"""Reading recordings and tables as people save them."""

from vgpd.readers.formats import read_recording
from vgpd.readers.options import OPTIONS, Option
from vgpd.readers.recording import Recording
from vgpd.readers.records import read_table, to_numbers

__all__ = ["OPTIONS", "Option", "Recording", "read_recording", "read_table", "to_numbers"]
