"""Formats that are known but not read, so that a refusal can name them and say what to do."""

import re
from pathlib import Path
from typing import NamedTuple

from ._reading import head, is_gzipped, text_head

_UNPACK = "unpack it first"
_FROM_SCOPE = "export it as CSV with the instrument or its software"
_FROM_ANALYSER = "export it as VCD or CSV"
_TO_Y4M = "convert it with 'ffmpeg -i FILE clip.y4m'"
_TO_TBC = "decode it to a .tbc with ld-decode"
_TO_NPY = "save the samples as .npy or CSV"


class _Format(NamedTuple):
    name: str
    advice: str
    #: A pattern for the file's first bytes, and suffixes for files that have no signature.
    signature: bytes = b""
    suffixes: str = ""


# The first match wins, so what is kept in a ZIP archive or an Ogg stream comes before those.
_FORMATS = (
    _Format("a Saleae Logic session", _FROM_ANALYSER, suffixes=".sal .logicdata"),
    _Format("a Saleae binary export", _FROM_ANALYSER, rb"<SALEAE>"),
    _Format("a DSView session", _FROM_ANALYSER, suffixes=".dsl"),
    _Format("a Kingst VIS session", _FROM_ANALYSER, suffixes=".kvdat"),
    _Format("a Vivado ILA archive", _FROM_ANALYSER, suffixes=".ila"),
    _Format("an FST dump", "convert it with fst2vcd", suffixes=".fst"),
    _Format("a GHDL waveform", "run GHDL with --vcd", rb"GHDLwave", ".ghw"),
    _Format("a Questa waveform log", "convert it with wlf2vcd", suffixes=".wlf"),
    _Format("a simulator's own database", "dump a VCD", suffixes=".fsdb .wdb .vpd .lxt .lxt2 .vzt"),
    _Format("a spreadsheet", "save it as CSV", suffixes=".xlsx .xls .ods"),
    _Format("a NumPy archive", "save one of its arrays as .npy", suffixes=".npz"),
    _Format("a LaserDisc RF capture", _TO_TBC, suffixes=".ldf .lds .r30"),
    _Format("a Tektronix waveform", _FROM_SCOPE, rb"..:WFM#|:WFMP|:WFMO", ".isf .tss"),
    _Format("a LeCroy trace", _FROM_SCOPE, rb".{0,32}WAVEDESC", ".trc"),
    _Format("a Keysight binary waveform", _FROM_SCOPE, rb"AG(01|03|10)"),
    _Format("a Rigol binary waveform", _FROM_SCOPE, rb"RG0[13]"),
    _Format("a PicoScope file", _FROM_SCOPE, suffixes=".psdata"),
    _Format("an oscilloscope's own waveform file", _FROM_SCOPE, suffixes=".wfm"),
    _Format("a SPICE raw file", "write the traces as text", rb"Title: |T\0i\0t\0l\0e\0:\0"),
    _Format("an NI TDMS file", _TO_NPY, rb"TDSm", ".tdms"),
    _Format("a MATLAB file", _TO_NPY, rb"MATLAB \d", ".mat"),
    _Format("an HDF5 file", _TO_NPY, rb"\x89HDF\r\n"),
    _Format("a Parquet file", _TO_NPY, rb"PAR1"),
    _Format("an SQLite database", "for ld-decode's, name the .tbc beside it", rb"SQLite format 3"),
    _Format("an HEIF or AVIF picture", "save it as PNG", rb"....ftyp(hei[cx]|mif1|avif)"),
    _Format("a JPEG XL or JPEG 2000 picture", "save it as PNG", rb"\0\0\0\x0c(JXL|jP )", ".jxl"),
    _Format("an MP4 or QuickTime clip", _TO_Y4M, rb"....(ftyp|moov)", ".mp4 .mov"),
    _Format("a Matroska or WebM clip", _TO_Y4M, rb"\x1aE\xdf\xa3", ".mkv .webm"),
    _Format("an AVI clip", _TO_Y4M, rb"RIFF....AVI ", ".avi"),
    _Format("an MPEG or DV clip", _TO_Y4M, rb"\0\0\x01\xba", ".mpg .mpeg .vob .ts .m2ts .dv"),
    _Format("an Ogg stream", "convert it to FLAC or WAV with ffmpeg", rb"OggS"),
    _Format("an audio file", "convert it to WAV", rb"FORM....AIF|riff\.\x91|caff|ID3", ".mp3"),
    _Format("a PDF document", "save its picture as PNG", rb"%PDF-"),
    _Format("a ZIP archive", _UNPACK, rb"PK\x03\x04"),
    _Format("an xz file", _UNPACK, rb"\xfd7zXZ\0"),
    _Format("a bzip2 file", _UNPACK, rb"BZh[1-9]1AY&SY"),
    _Format("a Zstandard file", _UNPACK, rb"\x28\xb5\x2f\xfd"),
    _Format("a 7-Zip archive", _UNPACK, rb"7z\xbc\xaf"),
    _Format("a RAR archive", _UNPACK, rb"Rar!\x1a"),
    _Format("a tar archive", _UNPACK, rb".{257}ustar"),
    # These are read, but by another reader than the one that asks here.
    _Format("a picture or a clip", "give it to digitize", rb"\x89PNG|\xff\xd8\xff[\xdb-\xfe]|YUV4"),
    _Format("an analog waveform", "give it to digitize", rb"R(IFF|F64)....WAVE|fLaC|\x93NUMPY"),
)


def other_format(file: Path) -> str | None:
    """What the file is and what to do with it, if it is binary and of a known kind."""
    if text_head(file) is not None:
        return None
    if is_gzipped(file):
        return "this is a gzipped binary file, and only text is read gzipped; unpack it first"
    start = head(file)
    suffix = file.suffix.lower()
    for name, advice, signature, suffixes in _FORMATS:
        if suffix in suffixes.split() or (signature and re.match(signature, start, re.DOTALL)):
            return f"this is {name}, which is not read here; {advice}"
    return None
