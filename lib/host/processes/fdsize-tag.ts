// A supervisor that is killed during a spawn records no pid. Its successor then has only the marker, which a descendant
// that called setsid(2) carries too. A shell could stamp the pid into the marker, but that costs two execs at every
// start. Instead we enlarge the main process's descriptor table. Linux keeps that size across an exec, shrinks it at a
// fork, and shows it as FDSize in /proc/PID/status (proc(5)).

/** The child opens and closes this descriptor. It is above 255 because bash keeps 255 open. */
export const TAG_FD = 256;
