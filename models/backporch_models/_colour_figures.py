"""The figures of ITU-R BT.601 and BT.709, which video and video files share."""

#: For each colour matrix, how much of the luma comes from red, from green and from blue.
LUMA_SHARES = {"bt601": (0.299, 0.587, 0.114), "bt709": (0.2126, 0.7152, 0.0722)}
_FEWEST_HD_ROWS = 720

# The limited range of 8-bit codes. Luma runs from 16 to 235, and Cb and Cr from 16 to 240.
BLACK_CODE = 16
LUMA_SPAN = 219
NO_COLOUR_CODE = 128
CHROMA_SPAN = 224

#: The codes of black in Y', Cb and Cr.
YCBCR_LEVELS = (BLACK_CODE, NO_COLOUR_CODE, NO_COLOUR_CODE)
YCBCR_SPANS = (LUMA_SPAN, CHROMA_SPAN, CHROMA_SPAN)

# Composite video carries U = 0.492 (B' - Y') and V = 0.877 (R' - Y'), whereas BT.601 has
# Pb = (B' - Y') / 1.772 and Pr = (R' - Y') / 1.402.
U_PER_PB = 0.492111 * 1.772
V_PER_PR = 0.877283 * 1.402


def usual_matrix(rows: int) -> str:
    """The colour matrix of a picture with this many rows: "bt709" in HD, and otherwise "bt601"."""
    return "bt709" if rows >= _FEWEST_HD_ROWS else "bt601"
