// Every node is built here. Strings become text nodes, so a user's markup is never interpreted.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice("on".length), value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

export function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, label);
}

/** A select of [value, words]. */
export function menu(choices, chosen, attributes) {
  const options = choices.map(([value, words]) => element("option", { value, selected: value === chosen }, words));
  return element("select", attributes, options);
}

export function byId(id) {
  return document.getElementById(id);
}

/** Make a tab list answer to clicks and arrow keys. Returns a function that selects a tab by its index. */
export function tabs(list, onSelect) {
  const all = [...list.children];
  function select(index) {
    all.forEach((tab, position) => {
      tab.setAttribute("aria-selected", position === index);
      tab.tabIndex = position === index ? 0 : -1;
    });
    onSelect(all[index]);
  }
  all.forEach((tab, index) => {
    tab.addEventListener("click", () => select(index));
    tab.addEventListener("keydown", (event) => {
      const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (!move) return;
      const next = (index + move + all.length) % all.length;
      select(next);
      all[next].focus();
    });
  });
  return select;
}
