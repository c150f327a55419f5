// The least that Node can do and still be called a supervisor: spawn, respawn, and copy output to a log that rotates.
const { spawn } = require('node:child_process');
const fs = require('node:fs');

const { children, maxSize } = JSON.parse(fs.readFileSync(process.argv[2], 'utf8'));
const running = new Map();
let stopping = false;

function logTo(file) {
  let descriptor = fs.openSync(file, 'a');
  let [size, backups] = [0, 0];
  return (bytes) => {
    fs.writeFileSync(descriptor, bytes);
    size += bytes.length;
    if (size < maxSize) return;
    fs.closeSync(descriptor);
    for (let age = backups++; age >= 0; age--) fs.renameSync(age ? `${file}.${age}` : file, `${file}.${age + 1}`);
    [descriptor, size] = [fs.openSync(file, 'a'), 0];
  };
}

function keep(program, log) {
  const child = spawn(program, { stdio: ['ignore', 'pipe', 'ignore'] });
  running.set(program, child);
  child.stdout.on('data', log);
  child.on('exit', () => stopping || keep(program, log));
}

process.on('SIGTERM', () => {
  stopping = true;
  for (const child of running.values()) child.kill();
});
for (const { name, program, logs } of children) keep(program, logTo(logs ? `${logs}/out.log` : `${name}.log`));
