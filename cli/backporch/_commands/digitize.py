"""`backporch digitize`: video through a converter, in closed loop."""

import argparse

from backporch_sim import digitize

from .. import _keywords, _video_report
from .._terminal import print_json, progress_bar

EXAMPLE = "backporch digitize photo.png --chip tlv5734 --format 4:2:2 -o digitised.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _keywords.add_keywords(parser, digitize)
    _keywords.add_video(parser)


def run(arguments: argparse.Namespace) -> int:
    keywords = _keywords.keywords(arguments, digitize)
    with progress_bar("Digitising") as progress:
        result = digitize(_keywords.video_of(arguments), **keywords, progress=progress)
    if arguments.json:
        print_json(_video_report.as_json(result, arguments.device))
    else:
        _video_report.print_summary(result)
    return 0
