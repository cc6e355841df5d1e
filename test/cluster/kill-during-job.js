// Preloaded into a worker, which it kills on starting its third range. A kill from outside could fall between two jobs.
const log = console.log;
let ranges = 0;
console.log = (line) => {
  log(line);
  if (/^(summarize|aggregate) /.test(line) && ++ranges === 3) process.kill(process.pid, 'SIGKILL');
};
