// The table of many groups. Every text goes in through textContent, so that a group's name stays text.

const STYLE = `
.frame { max-height: 75vh; overflow: auto; font-size: 13px; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; white-space: nowrap; border-bottom: 1px solid #8883; }
th { position: sticky; top: 0; z-index: 1; background: var(--mui-palette-background-default, Canvas); font-weight: 600;
     white-space: normal; vertical-align: bottom; }
th:first-child, td:first-child { text-align: left; }
th[aria-sort], tbody tr { cursor: pointer; }
th[aria-sort=ascending]::after { content: " ▲"; } th[aria-sort=descending]::after { content: " ▼"; }
tbody tr:hover { background: #8882; } tbody tr[aria-selected=true] { background: #0072B233; }
.plot { width: 36%; min-width: 170px; } .plot div { position: relative; height: 14px; margin: 0 12px; }
.plot span { position: absolute; }
.tick { transform: translateX(-50%); font-size: 11px; font-weight: 400; }
.rule { top: -4px; bottom: -4px; border-left: 1px solid #8883; }
.range { top: 6px; height: 2px; background: #0072B2; }
.dot { top: 3px; width: 8px; height: 8px; margin-left: -4px; border-radius: 50%; background: #0072B2; }`

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties))
}

function plot(row, tag, marks) {
  const strip = add(add(row, tag, {className: "plot"}), "div")
  for (const [className, left, width, textContent] of marks) {
    const style = `left:${100 * left}%` + (width ? `;width:${100 * width}%` : "")
    add(strip, "span", {className, style, textContent: textContent ?? ""})
  }
}

export function render({model, el}) {
  add(el, "style", {textContent: STYLE})
  const table = add(add(el, "div", {className: "frame"}), "table")
  let column = 4, sign = null  // at first by the bound, the worst group on top

  function compare({keys: a}, {keys: b}) {
    const [x, y] = [a[column], b[column]]
    if (x === null || y === null) return (x === null) - (y === null)
    return sign * (column ? x - y : x.localeCompare(y, undefined, {numeric: true}))
  }

  function draw() {
    const {headers = [], ticks = [], rows = [], descending} = model.sheet
    if (!rows.length) return
    sign ??= descending ? -1 : 1
    table.replaceChildren()
    const head = add(add(table, "thead"), "tr"), body = add(table, "tbody")
    headers.forEach((textContent, i) => add(head, "th", {
      textContent,
      ariaSort: i != column ? "none" : sign > 0 ? "ascending" : "descending",
      onclick() { [column, sign] = [i, i == column ? -sign : 1]; draw() },
    }))
    plot(head, "th", ticks.map(([place, text]) => ["tick", place, 0, text]))
    for (const {cells, places: [low, estimate, high], caveats} of [...rows].sort(compare)) {
      const choose = () => { model.chosen = cells[0]; draw() }
      const row = add(body, "tr", {title: caveats, ariaSelected: cells[0] == model.chosen, onclick: choose})
      cells.forEach((text, i) => add(row, "td", {textContent: i || !caveats ? text : `${text} ⚠`}))
      plot(row, "td", [
        ...ticks.map(([place]) => ["rule", place]),
        ...(low === null ? [] : [["range", low, high - low]]),
        ...(estimate === null ? [] : [["dot", estimate]]),
      ])
    }
  }

  model.on("sheet", draw)
  draw()
}
