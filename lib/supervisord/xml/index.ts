export { decodeCall, decodeResponse, MalformedXml } from './decode';
export { encodeCall, encodeFault, encodeResponse } from './encode';
export * from './faults';
export * from './value';
