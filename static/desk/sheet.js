// The entry sheet saves each row on its own, so a reader who loses the signal loses nothing already typed.
const sheet = document.getElementById("sheet");
const dayInput = document.getElementById("id_day");
const inputs = [...sheet.querySelectorAll("input[name=value]")];
const TONES = { saved: "good", held: "warn", questioned: "warn", refused: "bad" };

const isUnsaved = (input) => input.value.trim() !== "" && input.value !== input.defaultValue;

async function send(form, body) {
  if (dayInput.value !== dayInput.defaultValue) return { state: "refused", text: sheet.dataset.otherDay };
  try {
    const response = await fetch(form.action, { method: "POST", body });
    return await response.json();
  } catch {
    return { state: "refused", text: sheet.dataset.unsent };
  }
}

async function save(input, { mayInsist }) {
  const form = input.form;
  const value = input.value;
  if (form.dataset.sending === value) return;
  const body = new FormData(form);
  if (mayInsist && form.dataset.questioned === value) body.set("insist", "on");
  form.dataset.sending = value;
  const answer = await send(form, body);
  delete form.dataset.sending;
  form.dataset.state = answer.state;
  Object.assign(form.querySelector("output"), { textContent: answer.text, className: TONES[answer.state] });
  if (answer.state === "questioned") form.dataset.questioned = value;
  if (answer.state === "saved" || answer.state === "held") input.defaultValue = value;
  // Come back to a doubted row, unless the reader is already typing the next one.
  else if (mayInsist && !inputs.some((other) => other === document.activeElement && isUnsaved(other))) input.focus();
}

inputs.forEach((input, index) => {
  input.form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (isUnsaved(input)) save(input, { mayInsist: true });
    inputs[index + 1]?.focus();
  });
  input.addEventListener("blur", (event) => {
    const toOwnButton = event.relatedTarget?.form === input.form;
    if (isUnsaved(input) && !toOwnButton && input.form.dataset.questioned !== input.value) save(input, { mayInsist: false });
  });
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) inputs[index + step]?.focus();
  });
});

window.addEventListener("beforeunload", (event) => inputs.some(isUnsaved) && event.preventDefault());
// The theme hides the page until it has started, and a hidden field takes no focus.
window.addEventListener("load", () => {
  const asked = inputs.find((input) => `#${input.id}` === location.hash);
  (asked ?? inputs.find((input) => !input.value))?.focus({ preventScroll: !asked });
});
