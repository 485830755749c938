// Installs a library on a machine that is like a driver's nodes: node install-main.js ROOT ORDER
import { messageOf } from "../../base/errors.js";
import { Store } from "../../context/store/store.js";
import { install, type Order } from "./install.js";

const [root, order] = process.argv.slice(2);

try {
  await install(Store.open(root), JSON.parse(order) as Order);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
