// A day picked from the calendar is written into the text field beside it, the way the page's language writes dates.
document.addEventListener("change", ({ target }) => {
  if (!target.matches?.(".day-field input[type=date]") || !target.value) return;
  const text = target.previousElementSibling;
  const isEnglish = document.documentElement.lang.startsWith("en");
  text.value = isEnglish ? target.value : target.value.split("-").map(Number).reverse().join(".");
  text.dispatchEvent(new Event("input", { bubbles: true }));
});

// An opened lookup takes typing at once, without a second click.
document.addEventListener("DOMContentLoaded", () => {
  window.django?.jQuery?.(document).on("select2:open", () => {
    document.querySelector(".select2-container--open .select2-search__field")?.focus();
  });
});
