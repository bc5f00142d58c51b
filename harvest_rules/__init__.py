"""The manager: evidence in, advice out. Nothing here can see the true stock."""

from harvest_rules.constant_effort import ConstantEffort
from harvest_rules.constant_tac import ConstantTac
from harvest_rules.effort_phase_down import EffortPhaseDown
from harvest_rules.effort_review import EffortReview
from harvest_rules.evidence import Advice, Estimate, Evidence
from harvest_rules.hockey_stick import HockeyStick
from harvest_rules.ices_chr import IcesChr
from harvest_rules.ices_rb import IcesRb
from harvest_rules.ices_rfb import IcesRfb
from harvest_rules.index_slope import IndexSlope
from harvest_rules.index_staircase import IndexStaircase
from harvest_rules.index_target import IndexTarget
from harvest_rules.precautionary_hockey_stick import PrecautionaryHockeyStick
from harvest_rules.rule import Rule
from harvest_rules.sustainable_catch import SustainableCatch
from harvest_rules.tac_schedule import TacSchedule
from harvest_rules.target_f import TargetF

__all__ = [
    "Advice",
    "ConstantEffort",
    "ConstantTac",
    "EffortPhaseDown",
    "EffortReview",
    "Estimate",
    "Evidence",
    "HockeyStick",
    "IcesChr",
    "IcesRb",
    "IcesRfb",
    "IndexSlope",
    "IndexStaircase",
    "IndexTarget",
    "PrecautionaryHockeyStick",
    "Rule",
    "SustainableCatch",
    "TacSchedule",
    "TargetF",
]

RULES: dict[str, type[Rule]] = {
    rule.kind: rule
    for rule in (
        ConstantTac,
        TacSchedule,
        ConstantEffort,
        EffortPhaseDown,
        EffortReview,
        HockeyStick,
        PrecautionaryHockeyStick,
        SustainableCatch,
        TargetF,
        IndexSlope,
        IndexTarget,
        IndexStaircase,
        IcesRb,
        IcesRfb,
        IcesChr,
    )
}
