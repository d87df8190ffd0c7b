"""`backporch digitize`."""

import argparse

from backporch_sim import digitize

from .. import _video, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = "backporch digitize photo.png --chip tlv5734 --format 4:2:2 -o digitised.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _video.add_video(parser)
    _video.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    keywords = _video.video_keywords(arguments) | _video.output_keywords(arguments)
    with progress_bar("Digitising") as progress:
        result = digitize(**keywords, progress=progress)
    if arguments.json:
        print_json(_video_report.as_json(result, arguments.device))
    else:
        _video_report.print_summary(result, _video.written(arguments))
    return 0
