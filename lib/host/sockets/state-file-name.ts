/** In the run directory. It stands alone, so that looking for the file loads nothing else. */
export const SOCKET_STATE_FILE = 'sockets.json';
