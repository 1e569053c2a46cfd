declare module "chor-js/lib/Modeler" {
  const Modeler: new (options: object) => import("./adapter.js").Modeller & { open(id: string): Promise<unknown> };
  export default Modeler;
}
