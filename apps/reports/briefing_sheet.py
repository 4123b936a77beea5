"""A briefing on one sheet of paper, as a page that needs no network."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go

from apps.figures import page, tables
from apps.reports.briefing import STYLE, Briefing
from apps.reports.input_bars import Bars

#: What Letter and A4 both hold inside the margins. [px]
_WIDTH, _HEIGHT = 700, 950
# With many warnings or inputs, or in a narrow window, the sheet is shrunk, never cut.
_FIT = f"""<script>
const sheet = document.querySelector('main')
addEventListener('load', () => {{
  const tall = Math.min(1, {_HEIGHT} / sheet.scrollHeight)
  const fit = width => sheet.style.zoom = Math.min(tall, width / {_WIDTH})
  fit(document.body.clientWidth)
  addEventListener('beforeprint', () => fit({_WIDTH}))
}})
</script>"""


def render(
    briefing: Briefing, figure: go.Figure, compared: pd.DataFrame, warnings: Sequence[str], ground: str
) -> str:
    """Lay out a briefing with its hydrograph, what-ifs in the reader's units, inputs and ground."""
    run = briefing.run
    still = go.Figure(figure).update_layout(template="plotly_white", width=_WIDTH, height=430)
    chart = still.to_html(full_html=False, include_plotlyjs=True, div_id="river", config={"staticPlot": True})
    what_ifs = tables.readable(compared).to_html(index=False, border=0)
    style = STYLE.read_text(encoding="utf-8") + Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    parts = [
        briefing.dateline(),
        f"<h1>{escape(briefing.headline())}</h1>",
        briefing.cards(),
        *(f'<p class="warning">{escape(line)}</p>' for line in warnings),
        chart,
        f'<h2>What-ifs</h2>{what_ifs}<div class="beside"><div><h2>Inputs</h2>',
        Bars(run, briefing.system, briefing.clock).whole(),
        f'<p class="ground">{escape(ground)}</p>',
        f"</div>{briefing.map(260)}</div>",
        f"<footer>{escape(page.DISCLAIMER)} Made with snowlevel.</footer>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        f"<title>Briefing: {escape(run.basin.name)}</title><style>{style}</style></head>\n"
        f'<body><main style="width:{_WIDTH}px">{"".join(parts)}</main>{_FIT}</body></html>\n'
    )
