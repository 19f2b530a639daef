// Each function runs in the page, and returns what a reader could not read there.

/** Text under 12 px, text that overlaps or touches other text, clipped text, words broken in two, and code in a proportional font. */
export function illegibleText(): string[] {
  const problems: string[] = [];
  const boxes = [];
  const range = document.createRange();
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode as Text;
    const [parent, text] = [node.parentElement, node.data.trim().slice(0, 40)];
    if (!text || parent.closest(".spoken, .skip, title") || !parent.checkVisibility()) continue;
    if (Number.parseFloat(getComputedStyle(parent).fontSize) < 12) problems.push(`under 12 px: ${text}`);
    if (Number.parseFloat(getComputedStyle(parent.closest("td") ?? parent, "::before").fontSize) < 12)
      problems.push(`a label under 12 px: ${text}`);

    const cell = parent.closest("td, th");
    const frames = [{ left: 0, right: innerWidth, top: -Infinity, bottom: Infinity }];
    for (let each = parent; each; each = each.parentElement) {
      if (getComputedStyle(each).overflow !== "visible") frames.push(each.getBoundingClientRect());
    }
    range.selectNodeContents(node);
    for (const { left, right, top, height } of range.getClientRects()) {
      // A line's box is taller than its letters.
      const box = { left, right, top: top + 0.2 * height, bottom: top + 0.8 * height, text, node, cell };
      if (right - left < 1) continue;
      boxes.push(box);
      const isOutside = (frame) =>
        left < frame.left - 1 || right > frame.right + 1 || box.top < frame.top || box.bottom > frame.bottom;
      if (frames.some(isOutside)) problems.push(`clipped: ${text}`);
    }
    // Only something longer than any word, such as an address, may be broken.
    for (const word of parent.closest("pre, code") ? [] : node.data.matchAll(/(?<!\S)[A-Za-z]{4,12}(?![^\s,.])/g)) {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) problems.push(`broken: ${word[0]}`);
    }
  }

  boxes.sort((a, b) => a.top - b.top);
  for (const [index, a] of boxes.entries()) {
    for (let next = index + 1; boxes[next]?.top < a.bottom; next++) {
      const b = boxes[next];
      const gap = Math.max(a.left, b.left) - Math.min(a.right, b.right);
      if (a.node !== b.node && gap < (a.cell === b.cell ? -1 : 4)) problems.push(`collides: ${a.text} | ${b.text}`);
    }
  }

  const ruler = document.createElement("canvas").getContext("2d");
  for (const code of document.querySelectorAll("pre, code")) {
    ruler.font = `16px ${getComputedStyle(code).fontFamily}`;
    if (ruler.measureText("iiii").width !== ruler.measureText("MMMM").width) problems.push("code is not monospaced");
  }
  return [...new Set(problems)];
}

/** The cells that, once scrolled to, have neither their column's heading in sight above them nor a label of their own. */
export function cellsWithoutHeadings(): string[] {
  const problems: string[] = [];
  const isInSight = (element: Element): boolean => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
  };
  for (const table of [...document.querySelectorAll("table")].filter((each) => each.checkVisibility())) {
    const rows = [...table.querySelectorAll<HTMLTableRowElement>("tbody tr:not(.remark)")];
    for (const row of [rows[0], rows[rows.length >> 1], rows.at(-1)].filter(Boolean)) {
      // Just below where a heading would stick.
      scrollBy(0, row.getBoundingClientRect().top - 120);
      for (const cell of [...row.querySelectorAll("td:not([colspan])")] as HTMLTableCellElement[]) {
        if (!cell.textContent.trim() || getComputedStyle(cell, "::before").content !== "none") continue;
        const heading = table.tHead?.rows[0].cells[cell.cellIndex];
        const [own, above] = [cell, heading].map((each) => each?.getBoundingClientRect());
        if (!heading?.textContent.trim() || !isInSight(heading) || above.right <= own.left || above.left >= own.right)
          problems.push(`${table.ariaLabel}: ${cell.textContent}`);
      }
    }
  }
  scrollTo(0, 0);
  return problems;
}

/** The signs, such as †, whose meaning the page gives only on hover. */
export function unexplainedSigns(): string[] {
  const lines = [...document.querySelectorAll("main :is(p, .legend, .remark)")].filter((each) =>
    each.checkVisibility(),
  );
  const signs = [...document.querySelectorAll<HTMLElement>("b[role=img]")];
  const isExplained = ({ textContent: sign, title }: HTMLElement) =>
    lines.some(({ textContent }) => textContent.includes(title) || textContent.startsWith(`${sign} `));
  return [...new Set(signs.filter((sign) => !isExplained(sign)).map(({ textContent }) => textContent))];
}
