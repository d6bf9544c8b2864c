// Shows the options of the chosen method alone.

document.addEventListener("change", ({ target }) => {
  if (target.name !== "method") return;
  for (const options of target.form.querySelectorAll("[data-method]")) {
    options.hidden = options.dataset.method !== target.value;
  }
});
