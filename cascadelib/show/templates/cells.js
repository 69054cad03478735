// The styles alone show a cell's details. This adds arrow keys, Escape, and links that do not jump.
(() => {
  if (window.cascadelibCells) return;
  window.cascadelibCells = true;
  const hideDetails = (hidden) => document.documentElement.classList.toggle("cl-dismissed", hidden);
  const cellOf = (event) => event.target.closest?.(".cl-cell");
  const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

  document.addEventListener("click", (event) => {
    const cell = cellOf(event);
    hideDetails(!cell);
    if (!cell || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    cell.querySelector("a").focus({ preventScroll: true });
    history.replaceState(null, "", "#" + cell.id);
  });
  for (const name of ["focusin", "mouseover"]) {
    document.addEventListener(name, (event) => cellOf(event) && hideDetails(false));
  }
  window.addEventListener("hashchange", () => hideDetails(false));
  // In the capture phase, because the theme turns the page on the left and right arrows.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") hideDetails(true);
    const cell = cellOf(event), step = STEPS[event.key];
    if (!cell || !step || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    const row = cell.closest("table").rows[cell.parentElement.rowIndex + step[0]];
    row?.cells[cell.cellIndex + step[1]]?.querySelector("a")?.focus();
  }, true);
})();
