import io
import struct
import subprocess
import tracemalloc
import zlib
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from backporch_models import InputError
from backporch_models.files import Y4MWriter, is_picture, read_clip, read_picture, write_png

PICTURE = np.random.default_rng(0).integers(0, 256, (6, 10, 3), np.uint8)
_Y, _X = np.mgrid[:37, :51]
SMOOTH = np.dstack([40 + 3 * _X, 200 - 4 * _Y, 60 + _X + 2 * _Y]).astype(np.uint8)


def encoded(image, kind, **options):
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return stream.getvalue()


def error(found, expected):
    assert found.dtype == np.uint8
    assert found.shape == expected.shape
    return np.abs(found.astype(float) - expected)


@pytest.fixture
def ffmpeg(need):
    def run(*words):
        command = [need("ffmpeg"), "-v", "error", *map(str, words)]
        return subprocess.run(command, capture_output=True, check=True).stdout

    return run


def ffmpeg_rgb(ffmpeg, path, shape, filters="null"):
    raw = ffmpeg("-i", path, "-vf", filters, "-pix_fmt", "rgb24", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(shape)


def test_every_pngsuite_picture_reads_as_in_ffmpeg(outside_data, ffmpeg):
    paths = sorted((outside_data / "pictures/pngsuite").glob("*.png"))
    assert len(paths) == 15
    for path in paths:
        deep = path.stem.endswith("16")
        layout, dtype = ("rgba64be", ">u2") if deep else ("rgba", "u1")
        raw = ffmpeg("-i", path, "-pix_fmt", layout, "-f", "rawvideo", "-")
        rgba = np.frombuffer(raw, dtype).reshape(32, 32, 4) / np.iinfo(dtype).max
        over_black = 255 * rgba[..., :3] * rgba[..., 3:]
        # Pillow keeps the upper byte of 16-bit colour, and of its alpha.
        assert error(read_picture(path), over_black).max() <= (2 if deep else 0.5), path.name


@pytest.mark.parametrize(
    ("name", "shape"),
    [("kodim03_yuv420_8bpc.y4m", (1, 512, 768, 3)), ("webp_logo_animated.y4m", (19, 80, 80, 3))],
)
def test_the_outside_clips_read_as_in_ffmpeg(outside_data, ffmpeg, name, shape):
    path = outside_data / "pictures" / name
    # ffmpeg interpolates chroma in both directions only on its way to 4:4:4.
    scale = "scale=flags=bilinear+accurate_rnd+full_chroma_int:out_range=pc"
    expected = ffmpeg_rgb(
        ffmpeg, path, shape, f"{scale},format=yuv444p" if "420" in name else scale
    )
    assert error(np.array(read_clip(path)), expected).max() <= 1


@pytest.mark.parametrize("levels", ["tv", "pc"])
@pytest.mark.parametrize(
    "layout",
    [
        "yuv411p",
        "yuv420p",
        "yuv422p",
        "yuv444p",
        "yuva444p",
        "yuv420p10",
        "yuv422p12",
        "yuv444p16",
        "gray",
        "gray10",
    ],
)
def test_y4m_in_any_chroma_format_depth_and_range(ffmpeg, save, layout, levels):
    picture = SMOOTH[:36, :48, [0, 0, 0] if "gray" in layout else [0, 1, 2]]
    source = save("source.png", encoded(Image.fromarray(picture), "PNG"))
    conversion = ["-vf", f"scale=out_range={levels}:flags=accurate_rnd", "-color_range", levels]
    clip = ffmpeg(
        "-i", source, *conversion, "-pix_fmt", layout, "-strict", -1, "-f", "yuv4mpegpipe", "-"
    )
    errors = error(read_picture(save("clip.Y4M", clip)), picture)
    # ffmpeg centres 4:1:1 chroma, which the format sites on the left.
    assert errors.mean() < (2 if "411" in layout else 1)


@pytest.mark.parametrize(
    ("space", "across", "down"),
    [("420jpeg", 0.5, 0.5), ("420mpeg2", 0, 0.5), ("420paldv", 0, 0)],
)
def test_chroma_is_sited_as_its_format_says_in_a_picture_of_odd_size(save, space, across, down):
    y, x = np.mgrid[:4, :5]
    cb = 100 + 16 * x
    cr = 100 + 16 * y
    header = f"YUV4MPEG2 W9 H7 C{space} XCOLORRANGE=FULL\nFRAME Ixyz\n".encode()
    planes = bytes([128] * 63) + np.uint8([cb, cr]).tobytes()
    red, _, blue = read_picture(save("a.y4m", header + planes))[3, 4]
    assert blue == round(128 + 1.772 * (8 * (4 - across) - 28))
    assert red == round(128 + 1.402 * (8 * (3 - down) - 28))


def test_interlaced_chroma_stays_in_its_field(save):
    planes = bytes([128] * 16 + [128] * 4 + [64, 192] * 2)
    picture = read_picture(save("a.y4m", b"YUV4MPEG2 W2 H8 It C420mpeg2\nFRAME\n" + planes))
    assert picture[:, 0, 0].tolist() == [28, 233] * 4


@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF", "PPM", "WEBP"])
@pytest.mark.parametrize("picture", [PICTURE, PICTURE[:1, :1]], ids=["10x6", "1x1"])
def test_a_still_is_known_by_its_content(save, kind, picture):
    path = save("no suffix", encoded(Image.fromarray(picture), kind, lossless=True))
    assert is_picture(path)
    assert np.array_equal(read_clip(path), [picture])


@pytest.mark.parametrize(("rows", "red"), [(719, (81, 90, 240)), (720, (63, 102, 240))])
def test_a_clip_of_720_rows_or_more_has_bt709_s_matrix(save, rows, red):
    clip = f"YUV4MPEG2 W1 H{rows} C444\nFRAME\n".encode() + np.uint8(red).repeat(rows).tobytes()
    assert np.abs(read_picture(save("a.y4m", clip)) - [255, 0, 0]).max() <= 1


def test_a_clip_of_mixed_interlacing_takes_the_order_of_most_of_its_frames(save, caplog):
    frames = b"".join(b"FRAME I%s\n\0\0" % tag for tag in (b"tii", b"bii", b"Bii", b"1pp"))
    assert read_clip(save("a.y4m", b"YUV4MPEG2 W1 H2 Im Cmono\n" + frames)).field_order == "bottom"
    assert "1 of the frames have their fields in the other order" in caplog.text


def test_an_interlaced_png(ffmpeg, save):
    source = save("plain.png", encoded(Image.fromarray(SMOOTH), "PNG"))
    png = ffmpeg("-i", source, "-flags", "+ildct", "-c:v", "png", "-f", "image2pipe", "-")
    assert png[28] == 1  # Adam7
    assert np.array_equal(read_picture(save("adam7.png", png)), SMOOTH)


@pytest.mark.parametrize(("mode", "options"), [("CMYK", {}), ("RGB", {"progressive": True})])
def test_cmyk_and_progressive_jpeg(save, mode, options):
    jpeg = encoded(Image.fromarray(SMOOTH).convert(mode), "JPEG", quality=98, **options)
    assert error(read_picture(save("a.JPG", jpeg)), SMOOTH).mean() < 1.5


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, 1), (8, 3)])
def test_exif_rotation_is_undone(save, orientation, turns):
    exif = Image.Exif()
    exif[0x0112] = orientation
    jpeg = encoded(Image.fromarray(np.rot90(SMOOTH, turns)), "JPEG", quality=98, exif=exif)
    assert error(read_picture(save("phone.jpeg", jpeg)), SMOOTH).mean() < 1.5


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "PPM"])
def test_16_bit_grey_is_scaled_not_clipped(save, kind):
    grey = Image.fromarray(np.array([[0, 257, 0x8080, 0xFFFF]], np.uint16))
    assert read_picture(save("a", encoded(grey, kind)))[0].T.tolist() == [[0, 1, 128, 255]] * 3


def test_transparency_shows_black(save):
    palette = Image.fromarray(np.array([[0, 1]], np.uint8))
    palette.putpalette([200, 100, 50, 9, 9, 9])
    for kind in ("PNG", "GIF"):
        path = save("palette", encoded(palette, kind, transparency=1))
        assert read_picture(path).tolist() == [[[200, 100, 50], [0, 0, 0]]]
    path = save("alpha", encoded(Image.new("RGBA", (1, 1), (200, 100, 50, 51)), "PNG"))
    assert read_picture(path).tolist() == [[[40, 20, 10]]]


def test_written_files_read_back_in_ffmpeg(ffmpeg, tmp_path):
    with (tmp_path / "a.png").open("wb") as stream:
        write_png(stream, PICTURE)
    assert np.array_equal(ffmpeg_rgb(ffmpeg, tmp_path / "a.png", PICTURE.shape), PICTURE)

    planes = PICTURE.transpose(2, 0, 1)
    with (tmp_path / "a.y4m").open("wb") as stream:
        writer = Y4MWriter(stream, 10, 6, Fraction(30000, 1001), "b")
        writer.write(planes)
        writer.write(planes[::-1])
        with pytest.raises(InputError, match=r"shape \(3, 6, 10\)"):
            writer.write(PICTURE)
    header, _, frames = ffmpeg("-i", tmp_path / "a.y4m", "-f", "yuv4mpegpipe", "-").partition(b"\n")
    assert {b"F30000:1001", b"Ib", b"C444", b"XCOLORRANGE=LIMITED"} <= set(header.split())
    assert frames == b"FRAME\n" + planes.tobytes() + b"FRAME\n" + planes[::-1].tobytes()


def test_a_clip_is_not_loaded(save):
    frames = (b"FRAME\n" + bytes([level]) * 10_000 for level in range(256))
    path = save("long", b"YUV4MPEG2 W100 H100 Cmono XCOLORRANGE=FULL\n" + b"".join(frames))
    tracemalloc.start()
    clip = read_clip(path)
    levels = [int(frame[0, 0, 0]) for frame in clip]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert levels == list(range(256))
    assert peak < path.stat().st_size / 2
    assert [frame[0, 0, 0] for frame in clip[-2:]] == [254, 255]


def test_other_files_are_not_pictures(save):
    assert not is_picture(save("a.csv", "P1,P2\n1,2\n"))
    assert not is_picture(save("a.raw", b"BM" + bytes(range(200))))
    assert is_picture(save("damaged.PNG", "x"))


def png_claiming(width, height):
    png = encoded(Image.new("1", (1, 1)), "PNG")
    chunk = b"IHDR" + struct.pack(">II", width, height) + png[24:29]
    return png[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + png[33:]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"<html>", "not a picture; use PNG, JPEG"),
        (encoded(Image.fromarray(SMOOTH), "PNG")[:80], "damaged or unsupported picture"),
        (png_claiming(12_000, 12_000), "the limit is 134,217,728"),
        (png_claiming(100_000, 100_000), "the limit is 134,217,728"),
        (b"YUV4MPEG2 W99999 H99999\nFRAME\n", "the limit is 134,217,728"),
        (b"YUV4MPEG2 W0 H2\n", "no valid width and height"),
        (b"YUV4MPEG2 W2 H2 C410\n", "unknown Y4M colour space '410'; use mono"),
        (b"YUV4MPEG2 W2 H2\n", "no frames"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n123456FRAME\n123", "middle of frame 2"),
        (b"YUV4MPEG2 W2 H2\nFRAME\n12345678FRAME\n123456", "frame 2 is not where"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_picture_is_refused(save, refusal, content, cause):
    assert cause in refusal(read_picture, save("bad.png", content))


def test_a_missing_file_and_a_folder_are_refused(tmp_path, refusal):
    assert refusal(read_picture, tmp_path / "none.png") == "No such file or directory"
    assert refusal(read_picture, tmp_path) == "is a folder"
