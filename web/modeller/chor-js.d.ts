declare module "chor-js/lib/Modeler" {
  const Modeler: new (options: object) => import("./adapter.js").Modeller;
  export default Modeler;
}
