// Django's admin and Swagger UI each have a dark theme of their own. This makes them follow ours.

{
  const root = document.documentElement;
  const theme = document.currentScript.dataset.theme || "system";
  const device = matchMedia("(prefers-color-scheme: dark)");
  device.onchange = () => root.classList.toggle("dark-mode", theme === "system" ? device.matches : theme === "dark");
  device.onchange();
  root.dataset.theme = theme;
}
