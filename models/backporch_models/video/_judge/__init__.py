"""The judge: it compares a design's video output with what was sent, and names the mistakes.

Start at `_verdict.py`. The files follow the data, and every threshold is in `_thresholds.py`:

1. What is given: `_recording` has the watched ports' values, and `_sent` the source's pictures.
2. From clocks to frames: `_runs` and `_scans`, and then `_colour_ports` or `_format_ports`.
3. Faults in time: `_timing_meter`, `_timing_faults`, `_gaps`, `_unknowns` and `_frame_order`.
4. Matching a picture with its original: `_series` gives each frame to `_picture_judge`, which
   chooses among the `_candidates`, and has `_layout_search` find the `_layout`. The result is a
   `_comparison`.
5. Faults in one place, sought in every frame: `_examination` tries `_tears` and `_wrong_lines`.
6. Mistakes in the whole picture, sought in the worst frame: `_explanation` has `_value_search`
   try the known `_mistakes` on a `_trial`, which is a sample of the `_evidence`. `_proof` decides
   which of them may be named.

These words recur:

original
    A picture that the source sent.
codes, ports
    The chip's output, which is the design's input; and the design's watched output.
planes
    A picture's three channels, with the shape (3, height, width).
layout
    Where the original lies in a design's picture, and at what scale.
route
    How a right design turns codes into ports: its colour matrix, its range and its bits.
view
    A layout together with a route.
late
    The number of frames by which a design's picture is behind the source.
line
    In a picture, a row or a column. In a recording, a sync, an enable or a flag. In timing, the
    time from one horizontal sync to the next.
"""
