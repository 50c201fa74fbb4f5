// Lists what a reader could not read: small text, cut text, a figure on two lines, and narrow plots.
() => {
  const SMALLEST_TEXT = 10, NARROWEST_PLOT = 200, SLACK = 1.5, CANVAS_AXIS = 70;
  const root = document.querySelector('[data-testid="stMain"]') ?? document.body;
  const faults = [];
  const isShown = (element) => element.checkVisibility({ visibilityProperty: true, opacityProperty: true });
  const boxes = (node, start, end) => {
    const range = new Range();
    range.setStart(node, start);
    range.setEnd(node, end);
    return [...range.getClientRects()].filter((box) => box.width > 0);
  };

  const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const node = texts.currentNode, parent = node.parentElement, text = node.data.trim();
    // SQL and the boxes for choices scroll or open to show the rest.
    if (!text || !isShown(parent) || parent.closest('pre, [data-testid$="Selectbox"], [data-testid$="MultiSelect"]')) continue;
    const scale = parent.getScreenCTM?.();
    const size = parseFloat(getComputedStyle(parent).fontSize) * (scale ? Math.hypot(scale.a, scale.b) : 1);
    if (size < SMALLEST_TEXT) faults.push(`${size.toFixed(1)} px: ${text}`);

    let left = 0, right = innerWidth;
    for (let above = parent; above; above = above.parentElement) {
      if (above.tagName === "svg" || (above instanceof HTMLElement && getComputedStyle(above).overflowX !== "visible")) {
        const box = above.getBoundingClientRect();
        [left, right] = [Math.max(left, box.left), Math.min(right, box.right)];
      }
    }
    const isOutside = boxes(node, 0, node.length).some((box) => box.left < left - SLACK || box.right > right + SLACK);
    if (isOutside || /\d[\d,.]*…$/.test(text)) faults.push(`cut: ${text}`);
    if (parent.closest(".cards, .number")) {
      for (const { 0: figure, index } of node.data.matchAll(/\d[\d,.]*/g)) {
        if (boxes(node, index, index + figure.length).length > 1) faults.push(`broken: ${figure}`);
      }
    }
  }

  for (const plot of root.querySelectorAll("svg.marks .root > g > path.background, canvas.marks")) {
    if (!isShown(plot.closest(".marks"))) continue;
    const width = plot.getBoundingClientRect().width - (plot.tagName === "CANVAS" ? CANVAS_AXIS : 0);
    if (width < NARROWEST_PLOT) faults.push(`a plot of ${Math.round(width)} px`);
  }
  return faults;
}
