// What a worker does with a job. Change it, and deploy with "simplevisor-ts restart worker --rolling".
module.exports = (text) => text.toUpperCase();
