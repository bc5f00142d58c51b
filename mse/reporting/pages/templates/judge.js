// The verdicts of mse/analysis/verdicts.py, for other weights and another accepted risk. A test holds the two together.

function check(test, value, error, bias, mixed = false) {
  if (test.isShare && (error === 0 || (test.isCount && !mixed))) {
    const share = Math.min(Math.max(test.threshold, 0), 1);
    error = Math.max(error, Math.sqrt((share * (1 - share)) / study.replicates));
  }
  const margin = test.sign * (test.threshold - value);
  const close = margin < study.sure * error && -margin < study.sure * error + Math.max(test.sign * bias, 0);
  return { value, met: margin >= -study.tie * Math.abs(test.threshold), close };
}

function overall(checks) {
  return {
    passes: checks.every((each) => each.met),
    close: checks.some((each) => each.close) && checks.every((each) => each.met || each.close),
  };
}

// weights has an entry for every model, and sums to 1. Only the models and procedures that are listed take part.
function judge({ weights, risk, models, procedures }) {
  const tests = [{ ...study.tests[0], threshold: risk }, ...study.tests.slice(1)];
  const reference = models.filter((m) => study.reference[m]);
  const mix = (valueIn) => sum(models.filter((m) => weights[m] > 0).map((m) => weights[m] * defined(valueIn(m))));
  const inModel = (test, m, p) => check(test, defined(test.values[m][p]), defined(test.errors[m][p]), test.biases[m][p]);
  // The error of a mix is taken as if the models' errors were fully correlated, which is the most it can be.
  const inMix = (test, p) => check(
    test,
    test.yearly
      ? Math.max(...test.yearly[0][p].map((_, year) => mix((m) => test.yearly[m][p][year])))
      : mix((m) => test.values[m][p]),
    mix((m) => test.errors[m][p]),
    mix((m) => test.biases[m][p]),
    true,
  );
  const cells = study.models.map((_, m) => study.procedures.map((_, p) => overall(tests.map((test) => inModel(test, m, p)))));
  const bestIn = study.scores.map((scores, m) => greatest(procedures.filter((p) => cells[m][p].passes).map((p) => defined(scores[p]))));
  const rows = study.procedures.map((_, p) => {
    const checks = tests.map((test) => (study.mixed ? [inMix(test, p)] : reference.map((m) => inModel(test, m, p))));
    const regrets = reference.map((m) => bestIn[m] - defined(study.scores[m][p])).filter(Number.isFinite);
    const verdict = overall(checks.flat());
    return {
      ...verdict,
      risk: Math.max(...checks[0].map((each) => each.value)),
      // What each constraint was judged on: the worst model's value, or the mix's.
      judged: checks.map((all, t) => tests[t].sign * Math.max(...all.map((each) => tests[t].sign * each.value))),
      score: mix((m) => study.scores[m][p]),
      regret: verdict.passes && regrets.length ? Math.max(0, ...regrets) : NaN,
    };
  });
  const passing = rows.filter((row, p) => procedures.includes(p) && row.passes && Number.isFinite(row.score));
  const best = rows.indexOf(passing.reduce((a, b) => (b.score > a.score ? b : a), passing[0]));
  return { rows, cells, best, passing: passing.length };
}
