"""Every threshold of the judge, each with the reason or the measurement behind it."""

from typing import NamedTuple

# The output's timing

#: A sync that is resampled from another clock moves by one clock, so two periods differ by two.
JITTER_CLOCKS = 2
#: That jitter may add up over a field, to this many lines. Interlace starts at half a line.
FIELD_JITTER_LINES = 0.25
#: DE marks the horizontal blanking if it pulses on more than this share of the lines. One that
#: marks only the vertical blanking pulses once a field.
LINES_WITH_DE_SHARE = 0.25
#: How far a line rate may be from a standard's. It allows for 59.94 Hz and a PLL's nearest rate.
STANDARD_RATE_TOLERANCE = 0.005
#: A blank sample has colour above this code. Black is 0 or 16, and a clamp may be some codes off.
BLANKING_CODE = 40
#: The share of the blanking that must have colour. A picture that is six pixels late, which is a
#: slip and is named as one, puts 3% there in VGA.
BLANKING_SHARE = 0.1
#: The samples that are looked at in each blank stretch. Each line has three or more such stretches.
BLANKING_PROBES = 4

# Rows, fields and frames

#: Without a horizontal sync, this many samples without DE end a row. A shorter gap is a pause
#: between pixels, and no standard's horizontal blanking is as short.
ROW_GAP = 16
#: Without a vertical sync or a source to follow, a picture ends where rows are this many lines
#: apart. Every standard's vertical blanking is longer, and a design may still skip one line.
PICTURE_GAP_LINES = 2.5
#: A picture that lasts more of the source's frames than this has no end. Designs halve the rate
#: at most.
LONGEST_PICTURE_FRAMES = 4
#: That limit in samples, for a recording that may have no true times: eight frames of 1080p.
LONGEST_PICTURE_SAMPLES = 8 * 2200 * 1125
#: With fewer than this share of an interlaced source's rows, a picture is one field: it is halfway
#: between a field and a frame.
FIELD_SHARE = 0.75

# The order of frames, and the verdict

#: A triple buffer is at most this many frames behind its source.
MOST_FRAMES_LATE = 3
#: A file's first picture is sought among this many frames at the start of the clip. Each frame
#: costs a comparison, and this leaves room for a lead-in and for a design that is late.
FIRST_FRAMES_TRIED = 16
#: A design may halve the frame rate, so one frame at the end may have no picture.
MOST_SKIPPED_FRAMES = 1
#: A picture that comes this many periods after the last has lost one. Interlace varies by 0.4%.
LONGEST_GAP_SCANS = 1.5
#: A file may go on for this many periods from the start of its last whole picture: one for that
#: picture, one for a picture that is cut off, and one to spare.
LONGEST_TAIL_SCANS = 3
#: No converter between real frame rates shows one frame this often in a row.
LONGEST_REPEAT = 8
#: A message lists this many frames on each side of the first that is out of order. That is enough
#: to show a pattern, and keeps the message to one line.
FRAMES_LISTED_AROUND = 4
#: A design's frame rate is taken to be the source's times a fraction, with at most this
#: denominator. A frame's time is known only to a clock, so an exact fraction would be chance.
MOST_RATE_DENOMINATOR = 100
#: Interlace moves a field's porch by half a line, and a picture that bounces moves by a whole one.
BOUNCE_LINES = 0.75
#: A sync has stopped if pixels still come this many of its periods after its last pulse.
STOPPED_PERIODS = 2
#: A file's times are true if its frames come this near to the source's rate, or to twice that.
TRUE_RATE_TOLERANCE = 0.01
#: Two rates are the same within this share. A frame's time is known to a clock, or 3 parts in a
#: million, and 59.94 Hz is 1000 parts from 60 Hz.
SAME_RATE = 1e-4
#: The frame rates, in hertz, at which a recording's times are taken to be true. A bench with a
#: clock such as `#5` gives far more.
LIKELY_FRAME_HZ = (10, 250)
#: A picture that shows less of the original than this cannot meet a least PSNR. The PSNR covers
#: only what is shown, so a design could otherwise lose most of the picture and pass.
LEAST_SHARE = 0.5
#: A frame stands out if it is this far below its neighbours, which is four times their error.
DIP_DB = 6
#: A frame's neighbours on each side. Their median is a right frame's even beside a second bad one.
DIP_NEIGHBOURS = 2
#: No frame above this stands out, since a converter's own noise moves the figure there.
DIP_CEILING_DB = 40

# A picture as a whole

#: A picture is poor below this. Twelve open designs with a right picture gave 32 dB or more.
POOR_DB = 30
#: It must also be this far below what held chroma samples give, which is twice their error.
POOR_MARGIN_DB = 3
#: No other layout is sought above this. A slip of one pixel leaves the test card far below it.
SOUND_DB = 40
#: No mistake is sought above this, which is about what a typical converter gives.
RIGHT_DB = 48
#: What is allowed for a narrow port also hides some of the converter's noise.
NARROW_RIGHT_DB = 54
#: Against the chip's own codes only the design's rounding is left. This is an error of 0.8 codes.
DELIVERED_RIGHT_DB = 50
#: The chip's codes are the reference unless the original fits better by more than this. A gross
#: mistake is about as far from both.
DELIVERED_MARGIN_DB = 1
#: A picture is right if it is within this of what interpolated chroma gives, since filters differ.
FORMAT_MARGIN_DB = 1.5
#: The mean square that a typical converter adds, which is 48 dB.
CONVERTER_NOISE = 1
#: The chroma of composite video costs about as much as one sample in this many pixels.
COMPOSITE_CHROMA_STEP = 6
#: This figure stands for a perfect copy, so that sums of decibels stay finite.
HIGHEST_DB = 99
#: Above this, a message says "no error". The margin allows for the rounding of those sums.
NO_ERROR_DB = HIGHEST_DB - 1
#: A picture is flat if it swings by no more codes than noise does.
FLAT_CODES = 8
#: A pixel has a flat picture's colour if it is within half that swing of the middle.
SAME_COLOUR_CODES = FLAT_CODES / 2
#: A source is not flat if it swings by four times as much as a flat picture.
LIVELY_CODES = 32
#: A waveform is not flat if its luma spans this many volts, which is a fifth of white. With less,
#: it may well give a picture of one colour.
LIVELY_VOLTS = 0.15
#: That span is measured between these percentiles, so that a spike does not widen it.
LIVELY_PERCENTILES = (2, 98)
#: Below this PSNR, a picture with a few marks on one colour is flat too.
NEARLY_FLAT_DB = 20
#: The marks cover at most the first share, as a cursor does, and the source's detail the second.
MARKED_SHARES = (0.01, 0.2)
#: Fewer pixels than these can be made to fit any explanation.
FEWEST_PIXELS = 2000
#: To save time, many figures are measured only on every so many rows. The more often a figure is
#: needed, the sparser its rows are. The steps are odd, so that they take both fields.
DENSE_ROW_STEP = 5
MEDIUM_ROW_STEP = 7
SPARSE_ROW_STEP = 19

# The layout of a picture

#: A picture within this of an earlier one has its layout. Other content moves the figure a little.
LIKE_DB = 2
#: A run seeks a layout only so often, since a search takes as long as several frames do.
MOST_SEARCHES = 4
#: A port is coarse if its values are this far apart, as with two bits or one. Its picture is too
#: unlike the original to be located by it, or to show a filter or wrap-around.
COARSE_CELL = 64
#: The largest scale, up or down. From 240 rows to 1440 is 6.
MOST_STEP = 6
#: A simple ratio is tried as the step if it drifts from the fitted one by fewer source pixels than
#: these over the picture. Each end of the fit may be off by a scaler's phase.
MOST_STEP_DRIFT = 3
#: A scaler's phase may move a picture by this many source pixels: a delay, and the centring.
SCALER_SLACK = 1.5
#: Two scales differ if they drift apart by a whole pixel over the picture. The figure is just
#: below 1, so that the rounding of the steps cannot hide that pixel.
OTHER_SCALE_PIXELS = 0.99
#: A fitted step is tried as the nearest fraction with each of these denominators. Real scalers
#: have simple ratios, and the simple ones are tried first.
SIMPLE_DENOMINATORS = (1, 4)
FURTHER_DENOMINATORS = (16, 64)
#: A crop or a border is sought at these steps, which are those of a copy, a halver and a doubler.
WINDOW_STEPS = (1, 2, 0.5)
#: That search takes the means of square cells, to stay fast. The picture's shorter side keeps at
#: least this many cells, and a cell is no wider than the next figure.
WINDOW_CELLS = 16
WIDEST_WINDOW_CELL = 8
#: The first search has this many bands along an axis, which keeps its table small.
COARSE_BANDS = 72
#: The last search looks at this many single lines across the axis, a tenth of an SD picture's.
FINE_BANDS = 48
#: The bands across the axis in each round of a search. Broad bands come first, since they do not
#: need the other axis to be right yet. A window's place is nearly known, so it skips a round.
BAND_ROUNDS = (4, 16, FINE_BANDS)
WINDOW_BAND_ROUNDS = BAND_ROUNDS[1:]
#: All broad bands together are made from about this many lines. More would only cost time.
BAND_LINES = 128
#: A place that was found on broad bands may be off by this many bands, and by this share of the
#: picture, which is half the distance between the scales that are tried.
DOUBT_BANDS = 1.5
DOUBT_SHARE = 0.01
#: The last round narrows that doubt further, within these many source pixels in turn.
FINE_REACHES = (2, 0.5)
#: The share of the misfit that a layout must get below to replace the plain one, since a picture
#: of bars fits at any height.
MUCH_BETTER_FIT = 0.85
#: The share that a layout must get below to replace one that is not plain. Less is chance.
BETTER_FIT = 0.97
#: The mean error, in codes, below which two fits are equally good. It is that of rounding.
FIT_NOISE = 0.5
#: The mean error below which no other start is tried. A wrong place leaves several times as much.
FOUND_MISFIT = 5
#: A window must overlap by this share of the most that it can, since a small overlap fits anywhere.
LEAST_OVERLAP = 0.9
#: A layout is believed above this correlation, which swapped colours still reach.
LEAST_CORRELATION = 0.8
#: Below this correlation, the picture is taken for a negative, and is inverted for the search.
INVERTED_CORRELATION = -LEAST_CORRELATION / 2
#: A border differs from its corner by no more codes than noise does.
BORDER_CODES = 8
#: One line of a border adds at most this error, so that a caption in it does not move the layout.
MOST_BORDER_MISFIT = 20

# Which frame a picture shows, and tears

#: A frame fits about as well as the best up to this many times its mean square error, plus the
#: next figure. A converter's noise varies by less from frame to frame.
ALIKE_RATIO = 1.25
ALIKE_NOISE = 0.25
#: Frames that are alike are measured in turn, until one is within this of the run's usual PSNR.
#: That saves measuring the rest. It is 12% more error, which is well inside `ALIKE_RATIO`.
SAME_DB = 0.5
#: Fields of two frames are woven if the second best frame has less than this many times the error
#: of the best. A woven picture has the same error against both.
WOVEN_RATIO = 4
#: A row shows one frame and not another if the other leaves this many times the mean square error,
#: plus the next figure. A blend of two frames fits both alike.
TEAR_RATIO = 2
TEAR_NOISE = 2
#: Each part of a torn picture has this many such rows. A single one is a wrong row.
FEWEST_TORN_ROWS = 2

# Wrong rows and columns

#: A line is examined if its mean square error is this many times its neighbours', plus the next
#: figure. Both are low, since a line has hundreds of pixels and so little noise.
STANDOUT_RATIO = 1.5
STANDOUT_NOISE = 1
#: The thickest run of wrong lines. A thicker one is an area, such as a caption.
MOST_WRONG_RUN = 8
#: The neighbours on each side. Their median is a right line's even beside the thickest run.
LINE_NEIGHBOURS = 2 * MOST_WRONG_RUN
#: A picture that lacks no more lines than this has a fault, since a counter that is off by one at
#: each end loses two. A picture that lacks more is taken to be cropped on purpose.
MOST_MISSING_LINES = 2
#: A smaller picture has too few neighbours to hold a line against.
FEWEST_LINE_PIXELS = 2 * LINE_NEIGHBOURS
#: A pixel may be off by this many times the error of the calm pixels, since a line has enough
#: pixels to reach the tail of the noise. It may be off by the next figure too, for rounding.
CALM_ERROR_RATIO = 2
LINE_NOISE_CODES = 2
#: The error of the calm pixels is this percentile, which leaves out those in wrong lines.
CALM_PERCENTILE = 90
#: A pixel is faintly wrong beyond this share of the contrast around it. The analog path's own
#: error at an edge is smaller.
FAINT_CONTRAST_SHARE = 0.125
#: A line with this share of faintly wrong pixels is wrong if it provably shows something else.
FAINT_LINE_SHARE = 0.03
#: A line shows another if that leaves less than its own error by this factor, which is 6 dB.
LINE_MATCH_RATIO = 4
#: A second line within this many times that error fits too, and then neither is named.
ALIKE_LINES_RATIO = 2
#: Without such proof, this share of its pixels must be wrong beyond all the contrast around them.
WRONG_LINE_SHARE = 0.15
#: They must also be spread over this share of its length, which a crosshair or a logo is not.
WRONG_LINE_SPAN = 0.6
#: The spread is measured between these percentiles, so that a stray pixel does not widen it.
SPAN_PERCENTILES = (2, 98)
#: The lines beside it have less than this share of its wrong pixels, unlike those in a text.
NEIGHBOUR_LINE_SHARE = 0.25
#: The rest of the picture has fewer wrong pixels than this share of those in the wrong lines. A
#: filter that rings leaves them along every edge.
SCATTERED_SHARE = 0.25
#: A right design's filter spreads an edge over this many pixels, as a cubic one does.
FILTER_REACH = 2
#: A filter too mild to show inside a smooth picture overshoots at black by less than this share.
MILD_OVERSHOOT = 0.5
#: Below this code, a pixel's error is more offset and noise than gain.
DARK_CODES = 64
#: A colour with this share of wrong pixels elsewhere says nothing about a line.
COLOUR_FAULT_SHARE = 0.25
#: A pixel that is off by this many codes says nothing either, since it may have wrapped round.
WRAPPED_CODES = 200
#: The share of a scaled picture's lines that is left out at each end. Terasic's DE2 TV design
#: starts each row with a grey strip of about 1%.
EDGE_LINES_SHARE = 0.015
#: No fewer are left out than a filter reaches.
FEWEST_EDGE_LINES = 2
#: A line is black up to this code, since ports that keep the codes' range have black at 16.
BLACK_CODES = 16
#: A picture has slipped as a whole if a move of one pixel leaves less than this share of its error.
SLIPPED_RATIO = 0.9
#: Every second row is tried up to this many pixels early or late, which is a short pipeline.
MOST_ROW_DELAY = 4
#: The move must shrink their error by this factor, and leave them within it of the other rows.
LATE_ROWS_RATIO = 2
#: A message names this many runs of lines, so that it stays one line long.
MOST_LINES_LISTED = 6

# Mistakes in the values. A cost is a mean size of the error on smooth pixels, and is 1 for none.
# A trim is the converter's own gain and offset, which are fitted so that the design is not blamed.

#: The pixels on which a guess is costed, on which its trim is fitted, and on which all mistakes are
#: first screened. These keep a diagnosis under a second.
SMOOTH_PIXELS = 640
TRIMMING_PIXELS = 160
SCREENING_PIXELS = 64
#: The smooth pixels are chosen from this many random ones, so that rare colours are among them.
DRAWN_PIXELS = 16 * SMOOTH_PIXELS
#: This is added to each pixel's roughness, so that differences of a few codes hardly count.
ROUGHNESS_FLOOR = 8.0
#: The mistakes that go on from the screening, and the guesses that a second mistake is added to.
FINALISTS = 8
BEAM_WIDTH = 4
#: More mistakes than these can be made to fit anything.
MOST_MISTAKES = 3
#: The errors of gain that are tried for a converter. Typical ones measured up to 3.2%.
COMMON_GAINS = (-0.04, -0.03, -0.02, -0.01, 0, 0.01, 0.02, 0.03, 0.04)
#: Each channel's gain and offset may then move by two of these steps. Typical offsets are below 1.
TRIM_STEPS = (0.00625, 0.00625, 0.00625, 1, 1, 1)
#: What a typical converter's own error costs.
CONVERTER_COST = 1.45
#: Above this cost, the error is too large for a fitted trim to mean anything, and the best single
#: mistake need not be one of the true pair.
LARGE_COST = 2 * CONVERTER_COST
#: From this cost on, pairs are tried even if no single mistake helps, since one may hide the other.
PAIR_COST = 3 * CONVERTER_COST
#: A guess that costs more than this has explained only a part of the error.
EXPLAINED_COST = 3.2
#: Each mistake must shrink the cost by this factor, which fitting the noise does not.
MISTAKE_PRICE = 1.12
#: A further mistake pays that price this many times more if it is a second one in the bits, or if
#: much error is left. Such mistakes can fit a part of any error.
DOUBTFUL_MISTAKE_PRICES = 3
#: Smooth pixels show a mistake clearly if it halves their cost.
SURE_COST_RATIO = 2
#: Mistakes that leave much error must halve the cost twice, since they could fit a part of any.
VERY_SURE_COST_RATIO = SURE_COST_RATIO**2
#: How far a table is searched around a code, for a converter's noise. The keys say whether a PSNR
#: is measured, which includes edges, and whether several codes have tables, which is slow.
CODE_REACH = {(False, False): 2, (False, True): 1, (True, False): 5, (True, True): 2}
#: How far a table is searched around a port's value. The key says whether a PSNR is measured.
PORT_REACH = {False: 3, True: 32}
#: The square error below which a neighbouring code has given what was seen: two codes in each port.
NEAR_SQUARE_ERROR = 11
#: What such a neighbour costs. Without it, a fault in the lowest bit would always do nothing.
NEIGHBOUR_COST = 4
#: A value this near to an end of the range may have overshot it at an edge, and wrapped round.
WRAP_REACH = 48
#: Wrap-around is sought if some pixel is off by half the range.
WRAP_ERROR = 128
#: The share of those pixels that wrap-around alone must explain. A bright mark on a dark picture
#: passes for it in some of its pixels only.
WRAPPED_SHARE = 0.9
#: A wrapped pixel may miss by this many codes beyond what a gain or a filter accounts for.
WRAP_NOISE = 4
#: Wrap-around must halve the error once more for each other mistake, and is allowed as much itself.
WRAP_DB = 3
#: The longest delay of the chroma, in pixels, which is two samples of 4:1:1.
MOST_CHROMA_DELAY = 8
#: The slips, in pixels or rows, that a mistake in the values may hide from the search for a layout.
HIDDEN_SLIPS = (1, -1, 2, -2)
#: A slip and a delay must beat the usual by these margins. Chance on a few rows gives less.
SLIP_MARGIN_DB = 2
DELAY_MARGIN_DB = 1


class LevelLimits(NamedTuple):
    """The errors of gain, as a share, and of offset, in codes, that are not blamed."""

    gain: float
    offset: float


#: The worst devices of the three converters measured up to 6.2% and just over 4 codes in R, G or B.
LEVEL_LIMITS = LevelLimits(gain=0.07, offset=4.5)
#: Against the chip's own codes, only coarse coefficients are allowed for, such as 9/8 for 255/219.
DELIVERED_LEVEL_LIMITS = LevelLimits(gain=0.04, offset=3)
#: A port within this many of its steps of 0 or 255 may have clipped.
CLIPPING_MARGIN = 1
#: A gain and an offset are fitted to no fewer pixels, a tenth of the smooth ones.
FEWEST_LEVEL_PIXELS = 64
#: The fit is made again without the misses above this percentile, which edges have spoilt.
FITTED_PERCENTILE = 95
#: A channel that spans fewer codes than these shows an offset, but no gain.
LEAST_LEVEL_SPREAD = 12
#: The span is measured between these percentiles, so that a few stray pixels do not widen it.
SPREAD_PERCENTILES = (5, 95)
#: If no pixel is this near to black, a part of an offset may be a converter's gain or curve.
NEAR_BLACK_CODES = 40
#: The gains that are named. Beyond them, a channel is as good as stuck or clipped.
LEVEL_GAINS = (0.2, 4.5)
#: The most by which a cubic may leave the straight line, as a deviation in codes.
MOST_BEND = 0.6

# The proof of a cause

#: Mending must leave this PSNR in a picture that is not scaled. The worst devices give about that.
EXPLAINED_DB = 35
#: Where subsampled chroma allows less, mending must come within this of what held chroma samples
#: give. That figure is only an estimate, from some of the rows.
EXPLAINED_MARGIN_DB = 1
#: It must also leave no more than this cost on smooth pixels. Clear mistakes in the bits may
#: leave `EXPLAINED_COST`, since each neighbouring code that they need costs something.
PROVEN_COST = 2.2
#: The most curve, in codes, that may be left. True mistakes left up to 0.23 on three photos, and a
#: gamma of 0.85 or 1.2 left 0.65 or more.
MOST_LEFT_BEND = 0.45
#: A gross mistake may leave this share of its cost, since it magnifies the converter's own curve.
#: Gammas of 0.85 and 1.2 left 7%.
BEND_SHARE = 0.03
#: Each mistake must cost this much, which is 40% more error.
LEAST_GAIN_DB = 1.5
#: A fitted gain and offset must halve the error, since they fit a part of almost any.
LEAST_LEVELS_GAIN_DB = 3
#: A mistake that smooth pixels show clearly need hardly cost anything, since edges may dominate.
LEAST_VALUE_GAIN_DB = 0.1
#: A guess that removes nine tenths of the error is no chance.
SURE_GAIN_DB = 10

# Where an unexplained error lies

#: A band of lines holds the error between these shares of it, which is 95%.
ERROR_BAND = (0.025, 0.975)
#: A band is named if it is narrower than this share of the picture.
WIDEST_ERROR_BAND = 0.7
#: The shares of the error for which a sentence may say "most", and may name one place alone.
MOST_OF_THE_ERROR = 0.6
NEARLY_ALL_THE_ERROR = 0.9
#: An edge is a step of more codes than noise has.
EDGE_CODES = 8
#: Edges are named if they hold this many times their share of the error.
EDGE_ERROR_RATIO = 2.5
#: A slant is measured on about this many rows, and on no fewer than the next figure.
SLANT_ROWS = 32
FEWEST_SLANT_ROWS = 8
#: The least slant from the top to the bottom, in pixels. Each row's place is known to about one.
LEAST_SLANT_PIXELS = 4
