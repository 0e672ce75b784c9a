// The build gives these files as text.

declare module "*.rs" {
  const text: string;
  export default text;
}

declare module "*.dec" {
  const text: string;
  export default text;
}
