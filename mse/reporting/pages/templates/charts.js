// Hands a chart to Bokeh. A chart is { title, x, y, layers }: two axes, and marks with columns x, y, x2 and y2.
const PANEL = 350, WIDE = 712; // two panels, or one wide chart, fill a sheet of A4
const FONT = "system-ui, sans-serif";

// Bokeh would read these as the start of a formula.
const literal = (text) => text.replace(/\$(?=\$)|\\(?=[[(])/g, "$&\u200b");
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most / 2 - 1)}…${text.slice(-most / 2)}` : text);

function shown(axis, value) {
  if (axis.ticks) return axis.ticks.find(([at]) => at === value)?.[1] ?? "";
  if (axis.format === "year") return String(Number(value.toFixed(2)));
  return axis.format === "percent" ? percent(value) : figure(value);
}

function rangeOf(axis, layers, columns) {
  const values = layers.flatMap((layer) => columns.flatMap((column) => layer[column] ?? [])).filter(Number.isFinite);
  const low = axis.from ?? -greatest(values.map((value) => -value)), high = axis.to ?? greatest(values);
  if (!Number.isFinite(high - low)) return [0, 1];
  const margin = (axis.format === "year" ? 0.01 : 0.06) * (high - low) || 0.5 * Math.abs(high) || 1;
  return [axis.from ?? low - (axis.format === "year" ? 0.6 : margin), axis.to ?? high + (axis.format === "year" ? 0.6 : margin)];
}

function dress(drawn, axis, [low, high], room) {
  Object.assign(drawn, {
    axis_label: literal(shortened(axis.label, 2 * Math.floor(room / 12))), axis_label_text_font_style: "normal",
    axis_label_text_font: FONT, axis_label_text_font_size: "12px", axis_label_text_color: palette.ink,
    major_label_text_font: FONT, major_label_text_color: palette.ink,
    minor_tick_line_color: null, major_tick_in: 0, axis_line_color: palette.faint, major_tick_line_color: palette.faint,
  });
  if (axis.ticks) {
    drawn.ticker = new Bokeh.FixedTicker({ ticks: axis.ticks.map(([at]) => at) });
    drawn.major_label_overrides = new Map(axis.ticks.map(([at, text]) => [at, literal(shortened(text, 20))]));
  } else if (!axis.log) {
    const least = axis.format === "year" ? 1 : 0;
    drawn.ticker = new Bokeh.BasicTicker({ desired_num_ticks: Math.max(Math.round(room / 58), 3), min_interval: least });
  }
  const size = Math.max(Math.abs(low), Math.abs(high));
  const format = { year: "0", percent: "0.[000]%" }[axis.format] ?? (size >= 1e4 && size < 1e15 ? "0.[000]a" : null);
  drawn.formatter = format ? new Bokeh.NumeralTickFormatter({ format }) : new Bokeh.BasicTickFormatter();
}

// Lists become columns of data. Bokeh's own shorthand also builds styles for selection, which doubles the time.
function addGlyph(plot, Glyph, properties) {
  const entries = Object.entries(properties), data = Object.fromEntries(entries.filter(([, value]) => Array.isArray(value)));
  const glyph = new Glyph(Object.fromEntries(entries.map(([name, value]) => [name, name in data ? { field: name } : value])));
  return plot.add_glyph(glyph, new Bokeh.ColumnDataSource({ data }), { nonselection_glyph: null, selection_glyph: null, muted_glyph: null });
}

function addLayer(plot, layer) {
  const [x, y, x2, y2] = ["x", "y", "x2", "y2"].map((column) => layer[column]?.map(defined));
  const alpha = layer.alpha ?? 1;
  const line = { line_color: layer.colour, line_width: layer.width ?? 1.5, line_dash: layer.dash ?? "solid", line_alpha: alpha };
  const fill = { fill_color: layer.fills ?? layer.colour, fill_alpha: layer.alpha ?? 0.2 };
  const scatter = { marker: layer.marker ?? "circle", size: layer.size ?? 4, fill_color: layer.hollow ? "white" : layer.colour, fill_alpha: alpha };
  const atRight = x?.[0] > 0.2 * plot.x_range.start + 0.8 * plot.x_range.end;
  const words = { x_offset: atRight ? -7 : 7, y_offset: -3, text_align: atRight ? "right" : "left", text_font: FONT, text_font_size: "11px", text_color: layer.colour };
  const marks = {
    line: () => addGlyph(plot, Bokeh.Line, { x, y, ...line }),
    points: () => addGlyph(plot, Bokeh.Scatter, { x, y, ...line, ...scatter }),
    band: () => addGlyph(plot, Bokeh.VArea, { x, y1: y, y2, ...fill }),
    area: () => addGlyph(plot, Bokeh.Patch, { x, y, ...fill, line_color: null }),
    boxes: () => addGlyph(plot, Bokeh.Quad, { left: x, right: x2, bottom: y, top: y2, ...fill, line_color: null }),
    segments: () => addGlyph(plot, Bokeh.Segment, { x0: x, y0: y, x1: x2, y1: y2, ...line }),
    level: () => addGlyph(plot, y ? Bokeh.HSpan : Bokeh.VSpan, { ...(y ? { y } : { x }), ...line }),
    text: () => addGlyph(plot, Bokeh.Text, { x, y, text: layer.texts.map(literal), ...words }),
  };
  return marks[layer.mark]();
}

function tipsOf(chart, layer) {
  if (layer.tips) return layer.tips;
  return layer.x.map((x, i) => {
    const middle = (axis, one, other) => shown(axis, (defined(one) + defined(other)) / 2);
    if (layer.values) {
      return `${middle(chart.x, x, layer.x2[i])}, ${middle(chart.y, layer.y[i], layer.y2[i])}: ${layer.name} ${figure(defined(layer.values[i]))}`;
    }
    const ends = [layer.y, layer.y2].filter(Boolean).map((column) => shown(chart.y, defined(column[i])));
    return `${layer.name ? `${layer.name}, ` : ""}${shown(chart.x, defined(x))}: ${ends.join(" to ")}`;
  });
}

// Hovering finds unseen points, which are larger than the marks, or else the boxes themselves.
function addHover(plot, chart, renderers) {
  const spots = { x: [], y: [], tip: [] }, targets = [];
  chart.layers.forEach((layer, place) => {
    if (layer.quiet || ["level", "text", "area"].includes(layer.mark) || (layer.mark === "points" && layer.alpha < 0.5)) return;
    const tips = tipsOf(chart, layer);
    if (layer.mark === "boxes") {
      renderers[place].data_source.set("tip", tips);
      targets.push(renderers[place]);
    } else {
      layer.x.forEach((x, i) => {
        if (spots.tip.slice(-layer.x.length).includes(tips[i])) return;
        spots.x.push(defined(x));
        spots.y.push(defined((layer.y2 ?? layer.y)[i]));
        spots.tip.push(tips[i]);
      });
    }
  });
  const size = chart.byYear ? Math.max(plot.width / (plot.x_range.end - plot.x_range.start) * 0.8, 2) : 14;
  if (spots.x.length) {
    targets.push(addGlyph(plot, Bokeh.Scatter, { x: spots.x, y: spots.y, size, fill_color: null, line_color: null }));
    targets.at(-1).data_source.set("tip", spots.tip);
  }
  plot.add_tools(new Bokeh.HoverTool({
    renderers: targets, mode: chart.byYear ? "vline" : "mouse", attachment: "vertical",
    tooltips: '<div style="max-width: 14rem">@tip</div>',
  }));
}

const heightOf = (chart) => chart.height ?? (chart.wide ? 360 : 230);

function plotOf(chart, width) {
  const across = rangeOf(chart.x, chart.layers, ["x", "x2"]), upward = rangeOf(chart.y, chart.layers, ["y", "y2"]);
  const plot = Bokeh.Plotting.figure({
    width, height: heightOf(chart), tools: [], toolbar_location: null, output_backend: "svg", outline_line_color: null,
    x_range: across, y_range: upward, x_axis_type: chart.x.log ? "log" : "linear", y_axis_type: chart.y.log ? "log" : "linear",
    min_border_right: 14, min_border_top: 8,
  });
  dress(plot.xaxes[0], chart.x, across, width);
  dress(plot.yaxes[0], chart.y, upward, heightOf(chart));
  if (chart.x.ticks) plot.xaxes[0].major_label_orientation = 0.9;
  plot.center = []; // no grid
  addHover(plot, chart, chart.layers.map((layer) => addLayer(plot, layer)));
  return plot;
}

function rowsOf(chart) {
  if (chart.rows) return chart.rows;
  const [across, upward] = [chart.x.label || "x", chart.y.label || "y"];
  const rows = chart.layers.filter((layer) => layer.mark !== "text").flatMap((layer) => (layer.x ?? layer.y).map((_, i) => (
    [layer.name, layer.mark, ...["x", "y", "x2", "y2", "values"].map((column) => layer[column]?.[i])]
  )));
  return [["series", "mark", across, upward, `${across}, to`, `${upward}, to`, "value"], ...rows];
}
