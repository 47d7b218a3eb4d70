// The broker's terms. terms.py gives every text and figure, ready to print.
#let given = json(bytes(sys.inputs.content))
#let (ink, grey, blue, pale, rule) = ("1c2530", "525c69", "14618f", "f1f5f8", "dfe3e8").map(rgb)

// A text runs in the direction of its first letter, and kana mark its Han characters as Japanese.
#let own(words) = text(
  dir: if words.contains(regex("^\P{L}*[\p{Arabic}\p{Hebrew}\p{Syriac}\p{Thaana}]")) { rtl } else { ltr },
  lang: if words.contains(regex("[\p{Hiragana}\p{Katakana}]")) { "ja" }
    else if words.contains(regex("\p{Hangul}")) { "ko" }
    else if words.contains(regex("\p{Han}")) { "zh" } else { "en" },
  block(words),
)
#let paragraphs(all) = for each in all { block(width: 100%, own(each)) }
#let small(body) = text(8pt, grey, body)

#let figures(content, totalled: false, stretch: none, bold: none) = context {
  let last = content.rows.len()
  // A column of names is never narrower than its longest word, which would run into the next.
  let widest(texts) = calc.max(..texts.map(each => measure(each).width)) + 13pt
  let fitted(at) = {
    let cells = (content.headings, ..content.rows).map(row => row.at(at))
    let words = cells.map(cell => cell.split(" ")).flatten()
    calc.min(calc.max(widest(words), calc.min(widest(cells), 32mm)), 55mm)
  }
  let is-total(row) = totalled and row == last
  show table.cell: it => if it.y == 0 or is-total(it.y) or it.x == bold { strong(it) } else { it }
  table(
    columns: range(content.kinds.len()).map(at => if stretch == none { 1fr }
      else if at == stretch.last() { 1fr } else if at in stretch { fitted(at) } else { auto }),
    align: (at, row) => (if content.kinds.at(at) == "number" { right } else { left })
      + (if row == 0 { bottom } else { top }),
    inset: (x: 6pt, y: 4.2pt),
    stroke: (_, row) => (bottom: if row == 0 { 0.9pt + blue } else if is-total(row + 1) { 0.7pt + grey }
      else if not is-total(row) { 0.4pt + rule }),
    table.header(..content.headings.map(own)),
    ..content.rows.flatten().map(own),
  )
}

#set document(title: given.title + ": " + given.client, author: given.insurer)
#set text(9.2pt, ink, number-width: "tabular", font: (
  "Noto Sans", "Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans", "DejaVu Sans",
  // Any other font that has a character is used too. These come first, as they match the above.
  "Noto Sans Arabic", "Noto Sans Hebrew", "Noto Sans Devanagari", "Noto Sans Thai", "Noto Sans CJK SC",
))
#set par(leading: 0.6em, spacing: 0.9em)
#set page("a4", margin: (x: 18mm, top: 16mm, bottom: 19mm), footer: small(grid(
  columns: (1fr, auto), column-gutter: 12pt, align: (left, right),
  own(given.client), context counter(page).display((at, of) => [Page #at of #of], both: true),
)))
#show heading.where(level: 1): set text(19pt)
#show heading.where(level: 2): set text(11pt, blue)
#show heading.where(level: 2): set block(above: 17pt, below: 8pt)

#grid(
  columns: (3fr, 2fr), column-gutter: 16pt, align: (left + bottom, right + bottom),
  text(14pt, blue, strong(own(given.insurer))), small(own(given.address)),
)
#line(length: 100%, stroke: 2pt + blue)
#v(5pt)
#text(10.5pt, grey, given.title)
#block(above: 9pt, below: 14pt, align(left, heading(own(given.client))))
#block(fill: pale, inset: 10pt, radius: 4pt, width: 100%, grid(
  columns: given.facts.map(((_, value)) => if value.len() > 30 { 1fr } else { auto }),
  column-gutter: if given.facts.any(((_, value)) => value.len() > 30) { 18pt } else { 1fr },
  row-gutter: 6pt, align: left,
  ..given.facts.map(((label, _)) => small(own(label))),
  ..given.facts.map(((_, value)) => strong(own(value))),
))

== #given.offer_title
#text(10pt, figures(given.offer, bold: given.offer.kinds.len() - 1, stretch: given.offer.kinds.enumerate()
  .filter(((_, kind)) => kind == "text").map(array.first)))
#paragraphs(given.remarks)

== Rates
#grid(
  columns: (1fr,) * calc.min(given.rates.len(), 2), column-gutter: 18pt, row-gutter: 12pt,
  ..given.rates.map(((name, rates)) => block(breakable: rates.rows.len() > 15, {
    if name != "" { block(sticky: true, below: 4pt, inset: (x: 6pt), text(blue, strong(own(name)))) }
    text(if given.rates.len() > 1 { 8.5pt } else { 1em }, figures(
      rates, totalled: rates.rows.len() > 1, stretch: if given.rates.len() > 1 { (0,) },
    ))
  })),
)
#small(given.about_rates)
#if given.lacking != "" { small(given.lacking) }

#if given.reasons.len() > 0 [
  == #given.reasons_title
  #list(..given.reasons.map(own))
]

#if given.record != none [
  == #given.record_title
  #block(breakable: given.record.rows.len() > 15, figures(given.record, totalled: true))
]
#if given.claims != none [
  == Largest claims
  #block(breakable: false, figures(given.claims, stretch: (given.claims.kinds.len() - 2,)))
]
#if given.wording.len() > 0 [
  == Conditions
  #text(8.5pt, paragraphs(given.wording))
]
