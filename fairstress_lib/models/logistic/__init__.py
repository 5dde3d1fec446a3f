"""The logit's arithmetic, for outcomes from 0 to 1: slopes beside many effects, separation, and intercepts."""
