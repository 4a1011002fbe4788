"""What the results come to, and what to do about them."""

from estimators.assessment.comparison import Comparison, compare
from estimators.assessment.flags import CAUTION, PUBLISH, SUPPRESS
from estimators.assessment.kott import kott_table
from estimators.interpretation.borrowing import SampleSizes, mean_errors
from estimators.interpretation.collapsing import Merge, collapsed, members, separated, small_labels
from estimators.interpretation.contrasts import contrasted
from estimators.interpretation.differences import Differences, change, from_domain, from_whole
from estimators.interpretation.evidence import evidence_table, no_evidence
from estimators.interpretation.findings import (
    Overall,
    Typical,
    methods_used,
    overall,
    ranked,
    suppressed_run_low,
    typical_figures,
)
from estimators.interpretation.offering import lacking, suitable
from estimators.interpretation.origins import origins
from estimators.interpretation.recommendation import best_setting, recommend
from estimators.interpretation.roll_ups import (
    BY_MODEL,
    CAUTIOUS,
    ERROR_REMARKS,
    RolledUp,
    benchmark_sums,
    roll_up,
)
from estimators.interpretation.safe_sums import overall_is_safe, safe_sums
from estimators.interpretation.same_figures import same_figures
from estimators.interpretation.scenarios import Movement, movement, require_same_outcome
from estimators.interpretation.schemes import has_every_scheme, with_every_scheme
from estimators.interpretation.second_opinion import Objection, objection, true_reduction
from estimators.interpretation.suiting import suited
from estimators.interpretation.summary import Summary, explanation, summarise
from estimators.interpretation.suppression import (
    LEAST_POOLED,
    guarded_domains,
    lone_respondents,
)
from estimators.interpretation.sweep import Sweep, curve_share, off_curve, share_sweep, untuned
from estimators.interpretation.tied_outcomes import Proposal, Tie, released_together, ties

__all__ = [
    "BY_MODEL",
    "CAUTION",
    "CAUTIOUS",
    "ERROR_REMARKS",
    "LEAST_POOLED",
    "PUBLISH",
    "SUPPRESS",
    "Comparison",
    "Differences",
    "Merge",
    "Movement",
    "Objection",
    "Overall",
    "Proposal",
    "RolledUp",
    "SampleSizes",
    "Summary",
    "Sweep",
    "Tie",
    "Typical",
    "benchmark_sums",
    "best_setting",
    "change",
    "collapsed",
    "compare",
    "contrasted",
    "curve_share",
    "evidence_table",
    "explanation",
    "from_domain",
    "from_whole",
    "guarded_domains",
    "has_every_scheme",
    "kott_table",
    "lacking",
    "lone_respondents",
    "mean_errors",
    "members",
    "methods_used",
    "movement",
    "no_evidence",
    "objection",
    "off_curve",
    "origins",
    "overall",
    "overall_is_safe",
    "ranked",
    "recommend",
    "released_together",
    "require_same_outcome",
    "roll_up",
    "safe_sums",
    "same_figures",
    "separated",
    "share_sweep",
    "small_labels",
    "suitable",
    "suited",
    "summarise",
    "suppressed_run_low",
    "ties",
    "true_reduction",
    "typical_figures",
    "untuned",
    "with_every_scheme",
]
