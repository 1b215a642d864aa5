// Runs at each step of the k slider, whose value is in `source`. It sketches the cutoff, band and ends of every profile
// from its curve, and keeps the sketch over whatever the server sends until that has the solved ends for the same k.

const LETTER_WIDTH = 0.036, BELOW = 0.21  // as in plots/support.py, so that the solved ends are written in the same place
const SAME_K = 1e-9
const models = [...source.document.all_models], slider = models.find(model => model.data === source)

const rowsOf = table => table.x.map((_, i) => Object.fromEntries(Object.keys(table).map(name => [name, table[name][i]])))
const tableOf = (rows, like) => Object.fromEntries(Object.keys(like).map(name => [name, rows.map(row => row[name])]))

// Three digits, which is what the curve can tell.
function roughly(value) {
  const rounded = Number(value.toPrecision(3)), size = Math.abs(rounded)
  return "≈" + (size >= 100 && size < 1e7 ? rounded.toLocaleString("en-US") : value.toPrecision(3).replace("e+", "e"))
}

// The outermost places where the curve meets the cutoff; infinite where it ends above it.
function crossings(curve, k, relative) {
  const depths = curve.y.map(y => Math.sqrt(Math.max(0, -(relative ? Math.log(y) : y))))  // nearly straight in x
  const cut = Math.sqrt(Math.log(k)), inside = depth => depth <= cut
  if (!depths.some(inside)) return []
  return [[depths.findIndex(inside), -1], [depths.findLastIndex(inside), 1]].map(([i, outward]) => {
    const j = i + outward
    if (!(depths[j] > cut)) return outward * Infinity
    return curve.x[i] + (curve.x[j] - curve.x[i]) * (cut - depths[i]) / (depths[j] - depths[i])
  })
}

function sketch(plot, served, k, relative) {
  const [across, up] = [plot.below[0], plot.left[0]].map(axis => axis.ticker.args.scale)
  const [lines, areas, points, notes] = ["lines", "areas", "points", "notes"].map(name => rowsOf(served[name]))
  const named = (rows, noun) => rows.find(row => row.label.endsWith(noun))
  const [curve, line, band] = [named(lines, "profile"), named(lines, "cutoff"), areas.find(area => area.label)]
  if (!curve || !line || !band) return served
  const [y, top] = relative ? [1 / k, 1] : [-Math.log(k), 0], fraction = `1/${Number(k.toPrecision(3))}`
  const ends = crossings(curve, k, relative), edges = ends.map(x => Math.min(across.end, Math.max(across.start, x)))
  Object.assign(line, {y: [y, y], label: `${fraction} cutoff`})
  Object.assign(band, {
    x: [...edges, ...edges.toReversed()],
    y: edges.length ? [up.start, up.start, up.end, up.end] : [],
    label: `${fraction} interval`,
  })
  const marks = points.filter(point => point.label), texts = notes.filter(note => note.y == top)  // the maximum's
  edges.forEach((x, side) => {
    const [outward, inward] = side ? ["left", "right"] : ["right", "left"], note = {x, y, colour: "#7F8790"}
    if (x != ends[side]) return texts.push({...note, text: side ? "→" : "←", align: inward})
    const text = ` ${roughly(across.kind == "log" ? 10 ** x : x)} `, below = y - BELOW * (up.end - up.start)
    const room = (side ? across.end - x : x - across.start) / (across.end - across.start)
    const fits = room >= LETTER_WIDTH * text.length
    marks.push({x, y, colour: line.colour, alpha: 1, size: 7, marker: "circle", label: "", tip: ""})
    texts.push({...note, text, align: fits ? outward : inward, y: fits || below < up.start ? y : below})
  })
  const drawn = {lines, areas, points: marks, notes: texts}
  return Object.fromEntries(Object.entries(drawn).map(([name, rows]) => [name, tableOf(rows, served[name])]))
}

// Returns the function that brings a plot in line with the slider. It also runs whenever the server changes either.
function follow(plot) {
  const sources = plot.renderers.map(renderer => renderer.data_source), served = {}
  const lines = sources.find(({name}) => name == "lines")
  let shown = {}, due = false

  function draw() {
    for (const {name, data} of sources) if (data !== shown[name]) served[name] = data
    const [{stops, fit}] = slider.tags, [cutoff] = lines.tags, k = stops[source.value]
    const awaited = k && cutoff?.fit === fit && !(cutoff.solved && Math.abs(cutoff.k / k - 1) < SAME_K)
    shown = awaited ? sketch(plot, served, k, cutoff.relative) : {...served}
    for (const table of sources) {
      if (table.data !== shown[table.name]) table.setv({data: shown[table.name]}, {sync: false, check_eq: false})
      shown[table.name] = table.data
    }
    due = false
  }

  function redraw() {  // after the whole of a message, and before the next paint
    if (!due) queueMicrotask(draw)
    due = true
  }

  const watched = [slider.properties.tags, lines.properties.tags, ...sources.map(table => table.properties.data)]
  for (const property of watched) property.change.connect(redraw)
  return redraw
}

source.followers ??= new WeakMap()
for (const plot of models) {
  if (plot.type != "Plot" || !plot.renderers.some(({data_source}) => data_source?.tags[0]?.fit)) continue
  if (!source.followers.has(plot)) source.followers.set(plot, follow(plot))
  source.followers.get(plot)()
}
