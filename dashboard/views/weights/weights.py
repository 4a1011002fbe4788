"""How much of each estimate is borrowed, and how does that change with δ, k₀, h and α?"""

from dashboard.charts.style import looks
from dashboard.shared.state import current
from dashboard.views.weights.details import show_every_domain, show_rules
from dashboard.views.weights.overview import show_overview
from dashboard.views.weights.settings import show_every_setting

now = current()
every_look = looks(now.results.estimators.values())
borrowing = {label: every_look[label] for label in now.working if every_look[label].indirect}

show_overview(now, {label: every_look[label] for label in now.working})
show_every_setting(now, every_look)
show_rules(now, borrowing)
show_every_domain(now, borrowing)
