export { decodeCall, decodeResponse } from './decode';
export { MalformedXml } from './elements';
export { encodeCall, encodeFault, encodeResponse } from './encode';
export * from './faults';
export * from './value';
