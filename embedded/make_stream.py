"""Makes up the readings of three probes: `python3 make_stream.py > stream.csv`.

A probe idles between -5 and 30 °C, and now and then heats up, wavers and cools. There is at most one reading a
second, with a few silences. No real device was measured.
"""

import random
from collections.abc import Iterator

PROBES: int = 3
READINGS: int = 3000


def temperatures(dice: random.Random) -> Iterator[int]:
    while True:
        for _ in range(dice.randint(2, 12)):
            yield dice.randint(-50, 300)
        decidegrees = dice.randint(700, 830)
        for _ in range(dice.randint(1, 12)):
            yield decidegrees
            decidegrees += dice.randint(-8, 40)


def main() -> None:
    dice = random.Random(1)
    probes = [temperatures(dice) for _ in range(PROBES)]
    second = 0
    probe = 0
    print("second,probe,decidegrees")
    for _ in range(READINGS):
        second += dice.randint(2, 40) if dice.random() < 0.03 else 1
        if dice.random() < 0.5:
            probe = dice.randrange(PROBES)
        print(f"{second},{probe},{next(probes[probe])}")


if __name__ == "__main__":
    main()
