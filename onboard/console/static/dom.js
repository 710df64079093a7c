// Text reaches the page through textContent alone, so a name from outside can never become markup.

const SAVING_MS = 60000;

export const element = (id) => document.getElementById(id);

export function write(target, text) {
  const node = typeof target === "string" ? element(target) : target;
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Fill a list or a table from rows of {key, tone, title, cells: [[bold, plain], ...]}.
 * Nodes are reused, so that a press is not lost when the data changes under it.
 */
export function fill(id, rows) {
  const parent = element(id);
  const table = parent.tagName === "TBODY";
  while (parent.children.length > rows.length) parent.lastChild.remove();
  rows.forEach(({ key = "", tone = "", title = "", cells }, index) => {
    const row = parent.children[index] ?? parent.appendChild(document.createElement(table ? "tr" : "li"));
    Object.assign(row.dataset, { key, tone });
    row.title = title;
    cells.forEach(([bold, plain = ""], column) => {
      const cell = table ? (row.cells[column] ?? row.insertCell()) : row;
      if (!cell.firstChild) cell.append(document.createElement("b"), document.createElement("span"));
      write(cell.firstChild, bold);
      write(cell.lastChild, plain);
    });
  });
}

/** Hands a file to the browser, to keep among its downloads. */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}
