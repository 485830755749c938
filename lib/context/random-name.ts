import { randomInt } from "node:crypto";

const ADJECTIVES = (
  "amber bold brisk calm clever dapper dappled dewy eager fleet frosty gentle hardy hazel jolly " +
  "keen lively mellow merry misty nimble patient placid plucky quiet russet shaggy sleek sturdy " +
  "tawny tidy woolly"
).split(" ");

const ANIMALS = (
  "alpaca badger bison calf curlew donkey drake ewe ferret foal gander hare heifer heron lamb " +
  "lapwing linnet marten otter owl ox plover pony pullet ram shrew stoat swallow teal vole wren yak"
).split(" ");

/** A name that is easy to say, such as "placid_heifer". There are about a thousand. */
export function randomName(): string {
  return [ADJECTIVES, ANIMALS].map((words) => words[randomInt(words.length)]).join("_");
}
