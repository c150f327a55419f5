// A service that does nothing wrong.
console.log(`the ${process.argv[2]} service is open`);
setInterval(() => undefined, 60_000);
