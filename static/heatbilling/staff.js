// A day picked from the calendar is written into the text field beside it, the way the page's language writes dates.
document.addEventListener("change", ({ target }) => {
  if (!target.matches?.(".day-field input[type=date]") || !target.value) return;
  const text = target.previousElementSibling;
  const isEnglish = document.documentElement.lang.startsWith("en");
  text.value = isEnglish ? target.value : target.value.split("-").map(Number).reverse().join(".");
  text.dispatchEvent(new Event("input", { bubbles: true }));
});

// The box at the head of a list ticks all its rows, or none.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset?.ticks) return;
  for (const box of target.form.querySelectorAll(`[name=${target.dataset.ticks}]`)) box.checked = target.checked;
});

// An opened lookup takes typing at once, without a second click.
document.addEventListener("DOMContentLoaded", () => {
  window.django?.jQuery?.(document).on("select2:open", () => {
    document.querySelector(".select2-container--open .select2-search__field")?.focus();
  });
});

// Going back from a question must show the form as it was sent. The browser alone forgets its dates and numbers, whose
// suggestions are off, and all of it if the form was refused before. What was typed is kept only while the question is open.
{
  const fieldsOf = (form) => [...form.querySelectorAll("input[name], select[name], textarea[name]")].filter(
    (field) => !["hidden", "password", "file"].includes(field.type) && !field.multiple,
  );
  const isTicked = (field) => ["checkbox", "radio"].includes(field.type);
  const key = (field) => (isTicked(field) ? `${field.name}=${field.value}` : field.name);
  const isQuestion = () => document.querySelector("[name=_confirmed_effect]");

  window.addEventListener("submit", ({ target: form, defaultPrevented }) => {
    if (defaultPrevented || form.method !== "post" || isQuestion()) return;
    const values = Object.fromEntries(fieldsOf(form).map((field) => [key(field), isTicked(field) ? field.checked : field.value]));
    sessionStorage.setItem("typed", JSON.stringify({ url: location.href, form: [...document.forms].indexOf(form), values }));
  });
  window.addEventListener("pageshow", () => {
    if (isQuestion()) return;
    const typed = JSON.parse(sessionStorage.getItem("typed"));
    sessionStorage.removeItem("typed");
    // A refused form is the answer to a POST, to which the browser cannot go back. This makes it a plain page.
    if (typed?.url === location.href) history.replaceState(history.state, "", location.href);
    const hasGoneBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    const form = hasGoneBack && typed?.url === location.href && document.forms[typed.form];
    for (const field of form ? fieldsOf(form) : []) {
      const value = typed.values[key(field)];
      // A lookup lists only the record that the page was made with.
      if (value === undefined || (field.options && ![...field.options].some((option) => option.value === value))) continue;
      field[isTicked(field) ? "checked" : "value"] = value;
      if (!isTicked(field) && value) field.closest("details")?.setAttribute("open", "");
    }
  });
}
