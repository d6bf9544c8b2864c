// For a page that waits for a job.

setTimeout(() => location.reload(), 3000);
