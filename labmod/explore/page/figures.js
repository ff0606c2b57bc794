// Shares by shock, and the figure of any view.

function sharesChart(view, grid, width) {
  const { rows } = grid;
  const overYears = isOverYears(view, grid);
  const names = legendNames(grid.columns, width);
  const data = grid.columns.map((column, place) => {
    const places = overYears
      ? { x: yearsOf(rows), y: valuesOf(rows, place) }
      : { y: indices(rows.length), x: valuesOf(rows, place), orientation: "h" };
    const look = isShare(column.run)
      ? {
          type: "bar",
          marker: {
            color: colour(place),
            line: { color: "#fff", width: 0.5 },
            pattern: { shape: place < FEW ? "" : "/" },
          },
        }
      : {
          mode: overYears ? "lines+markers" : "markers",
          cliponaxis: false,
          line: { color: THEME.ink, width: 1.5 },
          marker: { symbol: "diamond", size: 9, color: THEME.ink, line: { color: "#fff", width: 1 } },
        };
    return { ...places, ...look, name: names[place], ...hover(grid, rows, place) };
  });
  const axes = overYears
    ? { xaxis: yearAxis(rows, width), yaxis: valueAxis(view, allValues(rows)) }
    : sidewaysLayout(view, rows, allValues(rows), width, 24);
  return { data, layout: { ...axes, showlegend: true, barmode: "relative" } };
}

const BUILDERS = {
  lines: lineChart,
  bars: barChart,
  heat: heatMap,
  pyramid,
  fan: fanChart,
  drivers: driversChart,
  inputs: inputsChart,
  shares: sharesChart,
};

function figureOf(view, grid, width) {
  const { data, layout, note } = BUILDERS[view.chart](view, { ...grid, yardstick: view.against ?? "Baseline" }, width);
  const common = {
    width,
    height: width < 500 ? 400 : 440,
    margin: { l: 8, r: 20, t: 10, b: 8 },
    hovermode: "closest",
    dragmode: false,
    hoverlabel: { bgcolor: "#fff", bordercolor: THEME.muted, font: { color: THEME.ink } },
    legend: {
      orientation: "h",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      traceorder: "normal",
      itemclick: false,
      itemdoubleclick: false,
    },
  };
  return {
    data,
    note,
    layout: {
      ...common,
      ...layout,
      legend: { ...common.legend, ...layout.legend },
      font: { family: THEME.font, size: 13, color: THEME.ink, ...layout.font },
    },
  };
}
