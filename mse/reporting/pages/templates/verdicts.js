// Rewrites the recommendation and the two tables of verdicts.
const changing = ["recommendation", "summary", "models"].map(byId);
const original = changing.map((each) => [...each.cloneNode(true).childNodes]);

function chance(share) {
  if (share === 0) return study.none;
  return share > 1 - study.tie ? study.all : percent(share);
}

function look(verdict, p) {
  if (study.failed[p]) return ["error", "!"];
  if (verdict.close) return ["close", "?"];
  return verdict.passes ? ["pass", "✓"] : ["fail", "✗"];
}

function verdictInWords(row, p) {
  if (study.failed[p]) return "did not finish";
  return (row.passes ? "passes" : "fails") + (row.close ? ", too close to call" : "");
}

function listing(names) {
  return names.length > 8 ? `${names.slice(0, 7).join(", ")} and ${names.length - 7} more` : names.join(", ");
}

function choiceInWords({ rows, cells, best, passing }, { models, procedures }) {
  if (best < 0) {
    const safest = procedures.filter((p) => Number.isFinite(rows[p].risk))
      .sort((a, b) => rows[a].risk - rows[b].risk || rows[b].score - rows[a].score)[0];
    const which = safest === undefined ? "" : ` The least risky is ${study.procedures[safest]}, at ${chance(rows[safest].risk)}.`;
    return `With these settings no procedure passes, so none is recommended.${which}`;
  }
  const failing = study.models.filter((_, m) => !cells[m][best].passes);
  const unjudged = study.models.filter((_, m) => study.reference[m] && !models.includes(m));
  return `Recommended with these settings: ${study.procedures[best]}, which sets ${study.advice[best]}. `
    + `Of the ${passing} that pass, it has the highest ${study.scoreName} (${figure(rows[best].score)}${study.unit}).`
    + (rows[best].close ? " Its pass is too close to call." : "")
    + (unjudged.length ? ` This leaves out ${listing(unjudged)}, which the study counts.` : "")
    + (failing.length ? ` It fails under ${listing(failing)}.` : "")
    + " The first advice, the caveats, and the check of its lead against Monte Carlo error are for the study's own settings."
    + (study.gravest ? ` Caution, for those: ${study.gravest}` : "");
}

// result is null where no reference model is ticked.
function showVerdicts(result, choice) {
  const [lead, summary, byModel] = changing;
  changing.forEach((each, place) => each.replaceChildren(...original[place].map((node) => node.cloneNode(true))));
  if (choice.isOwn) return;
  lead.textContent = result ? choiceInWords(result, choice) : "No reference model is ticked, so nothing can be judged.";
  [...summary.tBodies[0].rows].forEach((line, p) => {
    line.hidden = !result || !choice.procedures.includes(p);
    if (line.hidden) return;
    const row = result.rows[p], [state, mark] = look(row, p);
    line.className = p === result.best ? "best" : "";
    line.cells[1].className = `verdict ${state}`;
    [`${mark} ${verdictInWords(row, p)}${p === result.best ? " ★" : ""}`, chance(row.risk), figure(row.score), figure(row.regret)]
      .forEach((text, column) => { line.cells[column + 1].textContent = text; });
  });
  const { cells } = result ?? judge(choice);
  for (const line of byModel.rows) {
    const m = line.dataset.model;
    line.hidden = m !== undefined && !choice.models.includes(Number(m));
    study.procedures.forEach((_, p) => {
      const cell = line.cells[p + 1];
      cell.hidden = !choice.procedures.includes(p);
      if (m !== undefined) [cell.className, cell.querySelector("b").textContent] = look(cells[m][p], p);
    });
  }
}
