// Charts are hidden until they can be drawn, so that a mail preview shows no empty frames.
const figures = JSON.parse(document.getElementById("figures").textContent);
const PRINTED_WIDTH = 680;

function draw(width) {
  document.querySelectorAll("figure").forEach((frame, place) => {
    frame.style.display = "block";
    const { data, layout } = figures[place];
    Plotly.react(frame.lastChild, data, { ...layout, width: width || frame.clientWidth }, { staticPlot: true });
  });
}

draw();
addEventListener("resize", () => draw());
addEventListener("beforeprint", () => draw(PRINTED_WIDTH));
addEventListener("afterprint", () => draw());
