// Notes, inside the page, when a key goes down and when the frame after each change is done.
(() => {
  const now = () => performance.timeOrigin + performance.now();
  const probe = (window.probe = { changed: 0, waiting: 0, charts: new Set() });
  const due = new Set();

  function stampAfterFrame(name) {
    probe.changed = now();
    if (due.has(name)) return;
    due.add(name);
    probe.waiting++;
    requestAnimationFrame(() => {
      due.delete(name);
      // A message posted from a frame's callback arrives once that frame has been painted.
      const channel = new MessageChannel();
      channel.port1.onmessage = () => {
        probe[name] = now();
        probe.firstTable ??= probe.table;
        probe.waiting--;
      };
      channel.port2.postMessage(null);
    });
  }

  addEventListener("keydown", (event) => {
    probe.pressed = performance.timeOrigin + event.timeStamp;
    probe.table = undefined;
    probe.charts.clear();
  }, true);

  // A table is drawn on a canvas, which no observer sees.
  const fillText = CanvasRenderingContext2D.prototype.fillText;
  CanvasRenderingContext2D.prototype.fillText = function (...given) {
    if (!due.has("table") && this.canvas.closest?.("[data-testid=stDataFrame]")) {
      stampAfterFrame("table");
      stampAfterFrame("painted");
    }
    return fillText.apply(this, given);
  };

  new MutationObserver((records) => {
    for (const target of new Set(records.map((record) => record.target))) {
      const element = target instanceof Element ? target : target.parentElement;
      // Inside a canvas is the table's copy for screen readers, which follows on a timer.
      if (!element?.closest("[data-testid=stMain], [data-testid=stSidebar]")) continue;
      if (element.closest("canvas")) continue;
      const chart = element.closest("[data-testid=stVegaLiteChart]");
      if (chart) probe.charts.add(chart);
      stampAfterFrame("painted");
    }
  }).observe(document, { subtree: true, childList: true, attributes: true, characterData: true });

  // The script has ended, the table and every chart have been redrawn, and nothing has followed.
  probe.isSettled = (quiet) =>
    probe.table !== undefined &&
    !probe.waiting &&
    now() - probe.changed > quiet &&
    document.querySelector("[data-test-script-state=notRunning]") !== null &&
    [...document.querySelectorAll("[data-testid=stVegaLiteChart]")].every(
      (chart) => probe.charts.has(chart) && chart.querySelector("svg"),
    );
})();
