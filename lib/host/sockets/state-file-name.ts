/** A file in the run directory. The name has its own module, so that testing for the file loads no socket code. */
export const SOCKET_STATE_FILE = 'sockets.json';
