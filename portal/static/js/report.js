// A report's buttons. The downloaded file holds a copy, so it imports nothing.

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-print]")) window.print();
  if (target.matches("[data-select]")) target.select();
});
