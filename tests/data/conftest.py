import re
import shlex
from dataclasses import dataclass

import pytest

from sdpclust.data.inputs import read_items, read_rectangle
from sdpclust.data.reading import Source, Table
from sdpclust.support.errors import InputError

_FLAGS = re.compile(
    r"--(?:no-)?(?:header|names|distances)\b|--decimal [.,]"
    r"|--(?:ignore|keep|weight|skip|select|input|separator) (?:'[^']*'|[\w.]*\w)"
)


@dataclass
class Reading:
    table: Table
    notes: str

    @property
    def values(self):
        return self.table.values.tolist()

    @property
    def edges(self):
        """Each nonzero entry by its row's and column's names, once if the matrix is symmetric."""
        rows, columns = self.table.names(0), self.table.names(1)
        return {
            f"{rows[i]}-{columns[j]}": self.table.values[i, j]
            for i, j in zip(*self.table.values.nonzero(), strict=True)
            if i <= j or rows is not columns
        }


@pytest.fixture
def load(tmp_path):
    def load(data, flags="", *, bicluster=False, name="input"):
        """Read text, bytes or a path, with flags as they are typed."""
        path = tmp_path / name if isinstance(data, str | bytes) else data
        if path is not data:
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        options, words = {}, iter(shlex.split(flags))
        for word in words:
            key = word.removeprefix("--").removeprefix("no-")
            if key in ("header", "names", "distances"):
                options[key] = not word.startswith("--no-")
            elif key in ("ignore", "keep"):
                options[key] = (*options.get(key, ()), next(words))
            else:
                options[key] = int(next(words)) if key == "skip" else next(words)
        if options.get("separator") in ("tab", "space"):
            options["separator"] = {"tab": "\t", "space": " "}[options["separator"]]
        kind, notes = options.pop("input", None), []
        source = Source(path, note=notes.append, **options)
        table = read_rectangle(source, kind) if bicluster else read_items(source, kind)[1]
        return Reading(table, " ".join(notes))

    return load


@pytest.fixture
def remedies():
    def remedies(message):
        """The flags that a message offers: a string for each alternative."""
        offers = (
            _FLAGS.findall(part)
            for part in re.split(r"(?<!--decimal )\. |(?<!--decimal ),? or ", message)
        )
        return [" ".join(flags) for flags in offers if flags]

    return remedies


@pytest.fixture
def refusal(load):
    def refusal(data, flags="", **options):
        with pytest.raises(InputError) as error:
            load(data, flags, **options)
        return str(error.value)

    return refusal


@pytest.fixture
def settle(load, refusal, remedies):
    def settle(data, flags="", **options):
        """What is read after following each of the refusal's offers."""
        offered = remedies(refusal(data, flags, **options))
        return [load(data, f"{flags} {offer}", **options) for offer in offered]

    return settle
