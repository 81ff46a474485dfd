// A click on a header sorts its table. A search box filters its table, and the map follows.
const valueOf = (row, index) => row.cells[index].dataset.value ?? row.cells[index].textContent;

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement;
    const body = header.closest("table").tBodies[0];
    const isRising = header.getAttribute("aria-sort") !== "ascending";
    const compare = header.classList.contains("number")
      ? (first, second) => first - second
      : (first, second) => first.localeCompare(second, undefined, { numeric: true });
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", isRising ? "ascending" : "descending");
    const order = (a, b) => compare(valueOf(a, header.cellIndex), valueOf(b, header.cellIndex));
    body.append(...[...body.rows].sort((a, b) => (isRising ? order(a, b) : order(b, a))));
  });
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

for (const box of document.querySelectorAll("input[type=search]")) {
  box.addEventListener("input", () => {
    const wanted = plain(box.value).split(/\s+/);
    for (const row of document.getElementById(box.dataset.table).tBodies[0].rows) {
      const text = plain([...row.cells].map((cell) => cell.textContent).join(" "));
      row.hidden = !wanted.every((word) => text.includes(word));
      document.getElementById(`dot-${row.id}`)?.classList.toggle("hidden", row.hidden);
    }
  });
}

for (const row of document.querySelectorAll("#suspects tbody tr")) {
  const dot = document.getElementById(`dot-${row.id}`);
  row.addEventListener("mouseenter", () => dot?.classList.add("chosen"));
  row.addEventListener("mouseleave", () => dot?.classList.remove("chosen"));
}
