// Sends files one at a time, so that one which fails costs only itself.

const form = document.getElementById("drop");
const sending = document.getElementById("sending");
let queue = Promise.resolve();

function post(file) {
  const data = new FormData(form);
  data.set("files", file);
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = (event) => (sending.querySelector("progress").value = event.loaded / event.total);
    request.onloadend = () => resolve(request.response?.remarks ?? [`${file.name}: ${form.dataset.failed}`]);
    request.open("POST", form.action);
    request.responseType = "json";
    request.send(data);
  });
}

async function send(file) {
  sending.querySelector("span").textContent = file.name;
  sending.hidden = false;
  for (const remark of await post(file)) {
    document.getElementById("remarks").appendChild(document.createElement("li")).textContent = remark;
  }
  sending.hidden = true;
}

function sendAll(files) {
  for (const file of files) queue = queue.then(() => send(file));
}

function sendChosen() {
  sendAll([...form.elements.files.files]);
  form.elements.files.value = "";
}

form.elements.files.addEventListener("change", sendChosen);
sendChosen(); // on a slow line, files can be chosen before this script has arrived
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  form.classList.add("over");
});
document.addEventListener("dragleave", () => form.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  form.classList.remove("over");
  sendAll([...event.dataTransfer.files]);
});
window.addEventListener("beforeunload", (event) => {
  if (!sending.hidden) event.preventDefault();
});
