// A slider shows one of the frames that the build drew. Nothing is calculated here.
(() => {
  if (window.cascadelibSliders) return;
  window.cascadelibSliders = true;

  document.addEventListener("input", ({ target }) => {
    const figure = target.closest?.(".cl-slider");
    if (!figure) return;
    const frame = JSON.parse(figure.dataset.frames)[target.valueAsNumber];
    target.setAttribute("aria-valuetext", frame.value);
    figure.querySelector(".cl-value").textContent = frame.value;
    figure.querySelectorAll("polyline").forEach((line, i) => line.setAttribute("points", frame.points[i]));
    figure.querySelectorAll("td").forEach((cell, i) => (cell.textContent = frame.readings[i]));
  });
})();
