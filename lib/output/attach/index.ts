export { latestOutputOf, openStdinBeside, View } from './view';
export { LOOK_EVERY_MS } from './viewers';
