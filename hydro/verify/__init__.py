"""How wrong level forecasts were, in height and in flow.

>>> from hydro import verify
>>> winter = verify.example()
>>> verify.scores(verify.pair(winter.forecasts, winter.observed)).table["lead_h"].tolist()
[12.0, 24.0, 48.0, 72.0, 120.0]
"""

from hydro.verify.impact import Cost, cost
from hydro.verify.pairing import pair
from hydro.verify.pairs import Pairs
from hydro.verify.scoring import Scores, rank_histogram, scores
from hydro.verify.synthetic import Example, example

__all__ = ["Cost", "Example", "Pairs", "Scores", "cost", "example", "pair", "rank_histogram", "scores"]
