"""The numbers from which a report judges the procedures again, in the browser."""

from typing import Any

from mse.analysis.evaluation import Evaluation
from mse.analysis.statistics import COUNTED, SHARES
from mse.analysis.verdicts import SURE, TIE
from mse.reporting import phrases, wording
from mse.reporting.pages.rendering import numbers
from mse.study.objectives import without_window


def for_judging(evaluation: Evaluation) -> dict[str, Any]:
    """What the page needs to judge again under other weights and risks."""
    found, verdicts, objectives = evaluation.found, evaluation.verdicts, evaluation.objectives
    mixed, maximise = objectives.combine == "weighted", objectives.maximise
    yearly = {name: values for name, values in found.yearly.items() if mixed and name in objectives.statistics}
    tests = [
        {
            "values": numbers(found.values[each.statistic]),
            "errors": numbers(found.errors[each.statistic]),
            "biases": numbers(found.biases[each.statistic]),
            "yearly": numbers(yearly[each.statistic]) if each.statistic in yearly else None,
            "statistic": each.statistic,
            "threshold": each.threshold,
            "sign": each.sign,
            "isShare": without_window(each.statistic) in SHARES,
            "isCount": without_window(each.statistic) in COUNTED,
        }
        for each in objectives.all_constraints
    ]
    return {
        "models": found.models,
        "weights": found.weights.tolist(),
        "reference": verdicts.reference.tolist(),
        "procedures": found.procedures,
        "failed": [name in evaluation.failures for name in found.procedures],
        "advice": [wording.first_advice(evaluation, place) for place in range(len(found.procedures))],
        "scores": numbers(verdicts.scores),
        "maximise": maximise,
        "scoreName": phrases.label(maximise),
        "unit": f" {evaluation.fishery.unit}" if without_window(maximise) in phrases.IN_CATCH_UNITS else "",
        "tests": tests,
        "mixed": mixed,
        "replicates": verdicts.replicates,
        "none": phrases.chance(0, verdicts.replicates),
        "all": phrases.chance(1, verdicts.replicates),
        "sure": SURE,
        "tie": TIE,
    }
