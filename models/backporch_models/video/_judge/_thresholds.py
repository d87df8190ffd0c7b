"""Every threshold of the judge, each with the reason or the measurement behind it."""

# The output's timing

#: A sync that is resampled from another clock moves by one clock, so two periods differ by two.
JITTER_CLOCKS = 2
