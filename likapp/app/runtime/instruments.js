// Hover, zoom, enlarging and saving for every plot of a page. A plot is equipped when the pointer first reaches it,
// so that none of this weighs on the first view. Users' text is only ever set as textContent.

const REACH = 12  // pixels within which the hover finds a point or a line
const LEAST_DRAG = 8  // pixels; anything shorter was a click
const SAVED = {width: 900, height: 540, pngScale: 2}
const STYLE = `
  .tools { position: absolute; top: 0; right: 4px; z-index: 9; display: flex; gap: 3px; opacity: 0 }
  :host(:hover) .tools, .tools:has(:focus-visible), .tools.kept { opacity: 1 }
  .tools button, .tip { font: 12px sans-serif; color: #222; background: #fff; border: 1px solid #aab; border-radius: 4px }
  .tools button { padding: 2px 7px; cursor: pointer }
  .tools button:hover { background: #e6eef5 }
  .tip, .box, .ring { position: absolute; z-index: 8; pointer-events: none; box-sizing: border-box }
  .tip { padding: 4px 7px; white-space: pre-line; width: max-content; max-width: 240px; overflow-wrap: anywhere }
  .box { border: 1px dashed #7F8790; background: #7F879022 }
  .ring { width: 12px; height: 12px; margin: -6px; border: 2px solid #D55E00; border-radius: 50% }`

const element = (tag, properties) => Object.assign(document.createElement(tag), properties)
const pixels = (node, box) => Object.entries(box).forEach(([side, size]) => node.style[side] = `${size}px`)
const pause = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds))
const axesOf = view => [view.model.below[0], view.model.left[0]]
const scalesOf = view => axesOf(view).map(axis => axis.ticker.args.scale)

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value))
  node.append(...children)
  return node
}

// The page's theme shows in the colour of the title.
function colours(view) {
  const ink = view.views.get_one(view.model.title).visuals.text.values().color
  const probe = element("canvas").getContext("2d")
  probe.fillStyle = ink
  probe.fillRect(0, 0, 1, 1)
  return {ink, paper: probe.getImageData(0, 0, 1, 1).data[1] > 128 ? "#121212" : "#ffffff"}
}

// What lies under the pointer: a point before a line, and a line before an area.
function reading(view, sx, sy) {
  const {x_scale, y_scale} = view.frame, [across, up] = scalesOf(view)
  const [xName, yName] = axesOf(view).map(axis => axis.axis_label || "value")
  const {points, lines, areas} = Object.fromEntries(view.model.renderers.map(r => [r.data_source.name, r.data_source.data]))
  const screen = (x, y) => [x_scale.compute(x), y_scale.compute(y)]
  const values = (x, y) => [`${xName}: ${across.read(x)}`, up.kind == "unmarked" ? "" : `${yName}: ${up.read(y)}`]
  let best = null, nearest = REACH
  const consider = (x, y, label, tip) => {
    const at = screen(x, y), distance = Math.hypot(at[0] - sx, at[1] - sy)
    if (!(distance <= nearest)) return
    const [xText, yText] = values(x, y)  // a tip has the true level of a mark that is drawn beside it
    nearest = distance
    best = {at, texts: [label, tip.includes(`\n${xName}: `) ? "" : xText, yText, tip]}
  }
  points.x.forEach((x, i) => consider(x, points.y[i], points.label[i], points.tip[i]))
  if (best) return best

  lines.x.forEach((xs, i) => {
    const ys = lines.y[i]
    for (let j = 1; j < xs.length; j++) {
      const [ax, ay] = screen(xs[j - 1], ys[j - 1]), [bx, by] = screen(xs[j], ys[j])
      const along = ((sx - ax) * (bx - ax) + (sy - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2)
      const t = Math.min(1, Math.max(0, along))
      consider(xs[j - 1] + t * (xs[j] - xs[j - 1]), ys[j - 1] + t * (ys[j] - ys[j - 1]), lines.label[i], "")
    }
  })
  if (best) return best

  const x = x_scale.invert(sx), y = y_scale.invert(sy)
  for (const [i, xs] of areas.x.entries()) {
    const ys = areas.y[i], edges = []
    for (let j = 1; j < xs.length; j++) {
      if (xs[j - 1] <= x != xs[j] <= x) edges.push(ys[j - 1] + (ys[j] - ys[j - 1]) * (x - xs[j - 1]) / (xs[j] - xs[j - 1]))
    }
    const low = Math.min(...edges), high = Math.max(...edges)
    if (!areas.label[i] || !(low <= y && y <= high)) continue
    if (xs.length == 4 && low <= up.start && high >= up.end) return {texts: [areas.label[i]]}  // its ends are points
    const height = up.kind == "unmarked" ? `${+high.toPrecision(2)}% in this bar` : `${yName}: ${up.read(low)} to ${up.read(high)}`
    return {texts: [areas.label[i], values(x, y)[0], height]}
  }
  return null
}

// The legend as an SVG group that wraps at `width`.
function legend(view, width, ink) {
  const group = svg("g", {"font-family": "Helvetica, Arial, sans-serif", "font-size": 13})
  const ruler = Object.assign(element("canvas").getContext("2d"), {font: "13px Helvetica, Arial, sans-serif"})
  const margin = 62, lineHeight = 20
  const shapes = {triangle: "M11-5l5 9h-10z", inverted_triangle: "M11 5l5-9h-10z", square: "M7-4h8v8h-8z"}
  let x = margin, y = lineHeight / 2
  for (const {label, colour, dash, marker, alpha} of view.model.tags) {
    const length = ruler.measureText(label).width + 44
    if (x > margin && x + length > width) [x, y] = [margin, y + lineHeight]
    const swatch = dash ? svg("path", {d: "M0 0h22", stroke: colour, "stroke-width": 2, "stroke-dasharray": dash.join(" ") || "none"})
      : marker ? svg("path", {d: shapes[marker] ?? "M7 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", fill: colour})
      : svg("path", {d: "M2-6h18v12h-18z", fill: colour, "fill-opacity": alpha})
    group.append(svg("g", {transform: `translate(${x} ${y})`}, swatch, svg("text", {x: 27, y: 4, fill: ink}, label)))
    x += length
  }
  return {group, height: y + lineHeight}
}

// Lifts the plot's pane over the page, and returns the way back. The page keeps its place open.
function lift(view, style, mode) {
  const pane = view.parent.el, holder = view.parent.parent.el, before = pane.style.cssText
  holder.style.minHeight = `${holder.offsetHeight}px`
  pane.popover = mode
  const whole = {position: "fixed", inset: 0, margin: "auto", border: 0, overflow: "visible", ...style}
  Object.entries(whole).forEach(([name, value]) => pane.style.setProperty(name, value, "important"))
  pane.showPopover()
  return () => {
    pane.popover = null
    pane.style.cssText = before
    holder.style.minHeight = ""
  }
}

// A saved plot has one size, whatever room it had on the page.
async function picture(view, enlarged) {
  const putBack = enlarged ? null : lift(view, {width: `${SAVED.width}px`, height: `${SAVED.height}px`, padding: 0, opacity: 0}, "manual")
  try {
    for (let tries = 0; putBack && view.bbox.height != SAVED.height && tries < 40; tries++) await pause(25)
    await view.ready
    const {width, height} = view.bbox, {ink, paper} = colours(view), key = legend(view, width, ink)
    const drawn = new DOMParser().parseFromString(view.export("svg").ctx.get_serialized_svg(true), "image/svg+xml")
    key.group.setAttribute("transform", `translate(0 ${height + 4})`)
    const size = {width, height: height + key.height}
    const whole = svg("svg", {...size, viewBox: `0 0 ${width} ${size.height}`}, svg("rect", {...size, fill: paper}), drawn.documentElement, key.group)
    return new Blob([new XMLSerializer().serializeToString(whole)], {type: "image/svg+xml"})
  } finally {
    putBack?.()
  }
}

async function rasterised(drawing) {
  const image = element("img", {src: URL.createObjectURL(drawing)})
  await image.decode()
  const canvas = element("canvas", {width: SAVED.pngScale * image.width, height: SAVED.pngScale * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  return new Promise(resolve => canvas.toBlob(resolve, "image/png"))
}

async function save(view, format, enlarged) {
  const drawing = await picture(view, enlarged)
  const href = URL.createObjectURL(format == "png" ? await rasterised(drawing) : drawing)
  const name = view.model.title.text.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "plot"
  element("a", {href, download: `${name}.${format}`}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

function equip(view) {
  const [tools, tip, box, ring] = ["tools", "tip", "box", "ring"].map(className => element("div", {className}))
  const ranges = [view.model.x_range, view.model.y_range]
  const button = (textContent, title, onclick) => tools.appendChild(element("button", {textContent, title, onclick}))
  const where = event => {
    const {left, top} = view.el.getBoundingClientRect()
    return [event.clientX - left, event.clientY - top]
  }
  let anchor = null, shrink = null

  function showAll() {
    if (!whole.hidden) scalesOf(view).forEach(({start, end}, i) => ranges[i].setv({start, end}))
    whole.hidden = true
    tools.classList.toggle("kept", !!shrink)
  }

  function zoom([x0, y0], [x1, y1]) {
    const {bbox, x_scale, y_scale} = view.frame
    const drags = [[x_scale, x0, x1, bbox.left, bbox.right], [y_scale, y0, y1, bbox.top, bbox.bottom]]
    drags.forEach(([scale, from, to, least, most], i) => {
      if (Math.abs(to - from) < LEAST_DRAG) return
      const ends = [from, Math.min(most, Math.max(least, to))].map(at => scale.invert(at))
      if (ends[0] == ends[1]) return
      ranges[i].setv({start: Math.min(...ends), end: Math.max(...ends)})
      whole.hidden = false
      tools.classList.add("kept")
    })
  }

  function enlarge() {
    const {ink, paper} = colours(view), pane = view.parent.el, width = 0.88 * innerWidth, key = legend(view, width, ink)
    const caption = svg("svg", {width, height: key.height, style: "position: absolute; bottom: 0; left: 16px"}, key.group)
    const look = {background: paper, "border-radius": "8px", "box-shadow": "0 0 0 100vmax #0008", "box-sizing": "border-box"}
    const putBack = lift(view, {...look, width: "92vw", height: "90vh", padding: `16px 16px ${key.height + 4}px`}, "auto")
    const closed = event => event.newState == "closed" && shrink()  // by Escape, or by a click outside
    shrink = () => {
      pane.removeEventListener("toggle", closed)
      caption.remove()
      putBack()
      shrink = null
      size.textContent = "Enlarge"
      tools.classList.toggle("kept", !whole.hidden)
    }
    pane.shadowRoot.append(caption)
    pane.addEventListener("toggle", closed)
    size.textContent = "Close"
    tools.classList.add("kept")
  }

  function hover(event) {
    const [sx, sy] = where(event), inside = view.frame.bbox.contains(sx, sy)
    const found = inside && !anchor ? reading(view, sx, sy) : null
    view.el.style.cursor = inside ? "crosshair" : ""
    tip.hidden = !found
    ring.hidden = !found?.at
    box.hidden = !anchor
    if (anchor) {
      const [left, top] = [Math.min(sx, anchor[0]), Math.min(sy, anchor[1])]
      pixels(box, {left, top, width: Math.abs(sx - anchor[0]), height: Math.abs(sy - anchor[1])})
    }
    if (!found) return
    tip.textContent = found.texts.filter(Boolean).join("\n")
    const left = sx + 14 + tip.offsetWidth < view.bbox.width ? sx + 14 : Math.max(0, sx - 14 - tip.offsetWidth)
    pixels(tip, {left, top: Math.min(sy + 14, view.bbox.height - tip.offsetHeight)})
    if (found.at) pixels(ring, {left: found.at[0], top: found.at[1]})
  }

  const whole = button("Show all", "Undo the zoom (or double-click)", showAll)
  const size = button("Enlarge", "Drag over any plot to zoom in", () => shrink ? shrink() : enlarge())
  for (const format of ["png", "svg"]) {
    button(format.toUpperCase(), "Save with the title and legend", () => save(view, format, !!shrink))
  }
  whole.hidden = tip.hidden = box.hidden = ring.hidden = true
  const listeners = {
    pointermove: hover,
    pointerleave: () => tip.hidden = ring.hidden = true,
    pointerdown: event => {
      if (event.button || event.composedPath().includes(tools) || !view.frame.bbox.contains(...where(event))) return
      hover(event)
      anchor = where(event)
      view.el.setPointerCapture(event.pointerId)
    },
    pointerup: event => {
      if (anchor) zoom(anchor, where(event))
      anchor = null
      box.hidden = true
    },
    mousedown: event => event.preventDefault(),  // a drag must not select text or focus the canvas
    pointercancel: () => anchor = null,
    dblclick: showAll,
  }
  Object.entries(listeners).forEach(([name, listener]) => view.el.addEventListener(name, listener, true))
  axesOf(view).forEach(axis => axis.ticker.properties.args.change.connect(showAll))  // a zoom ends with its axes
  return [element("style", {textContent: STYLE}), tools, tip, box, ring]
}

const equipment = new WeakMap()

export default function (_, event, __, {index}) {
  const view = index.get_one(event.origin)
  if (!equipment.has(view)) equipment.set(view, equip(view))
  const nodes = equipment.get(view)
  if (!nodes[0].isConnected) view.shadow_el.append(...nodes)  // Bokeh empties a view that it renders again
}
