for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
      // Cells without a number stay last in both directions.
      const blanks = ("value" in b.dataset) - ("value" in a.dataset);
      const order = a.dataset.value - b.dataset.value;
      return blanks || sign * (Number.isNaN(order) ? a.textContent.localeCompare(b.textContent) : order);
    });
    body.append(...rows);
  });
}
