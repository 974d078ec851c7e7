"""The words that a spec's keys and the options of a run may take. This module is light enough for `--help`."""

from typing import Literal

Phase = Literal["minimum", "maximum", "linear", "antisymmetric", "free", "zero"]
Gaps = Literal["capped", "smooth", "free"]
Method = Literal["auto", "exchange", "interior", "sdp"]
Factoring = Literal["auto", "roots", "kolmogorov", "bauer", "wilson", "riccati"]
Pad = Literal["zeros", "edge", "reflect", "antireflect", "wrap"]
NanPolicy = Literal["raise", "omit"]
