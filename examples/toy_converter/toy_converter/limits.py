"""Step 5: the minimum, typical and maximum that `characterize` holds each figure to."""

LIMITS = {
    "INL": (None, 0.4, 1.0),
    "DNL": (None, 0.2, 0.5),
    "Bandwidth": (30, 40, None),
    "Clamp error": (None, None, 1.0),
}
