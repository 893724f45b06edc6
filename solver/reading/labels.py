"""Words in place of numbers for the elements of a vector variable."""

from collections import Counter

from solver.base.faults import Faults
from solver.base.fields import as_plain, read_list, read_text
from solver.base.text import counted, quoted
from solver.reading.layout import Blocks
from solver.reading.table import Table


def with_labels(variables: Blocks, table: Table, faults: Faults) -> Blocks:
    """A variable that has labels and no shape is a vector as long as they are."""
    shapes = list(variables.shapes)
    labels = {}
    for index, (value, stated) in enumerate(zip(table.column("labels"), table.column("shape"), strict=True)):
        if value is None:
            continue
        pointer = table.pointer(index, "labels")
        faults_before = len(faults)
        words = _read_labels(value, pointer, faults)
        if len(faults) > faults_before:
            continue
        if stated is None or shapes[index] == (len(words),):
            shapes[index] = (len(words),)
            labels[index] = words
        else:
            found = f"{counted(len(words), 'label')} for the shape {list(shapes[index])}"
            faults.add(pointer, f"Labels go on a vector, one for each element. Found {found}.")
    return Blocks(variables.names, shapes, labels)


def _read_labels(value: object, pointer: str, faults: Faults) -> list[str]:
    faults_before = len(faults)
    # Years make good labels, and come as numbers.
    words = [
        str(item) if type(item) in (int, float) else read_text(item, f"{pointer}/{index}", faults).strip()
        for index, item in enumerate(map(as_plain, read_list(value, pointer, faults)))
    ]
    if len(faults) > faults_before:
        return words
    if not words:
        faults.add(pointer, "Give one label for each element, or leave the field out.")
    elif "" in words:
        faults.add(f"{pointer}/{words.index('')}", "A label cannot be blank.")
    elif len(set(words)) < len(words):
        [(word, count)] = Counter(words).most_common(1)
        faults.add(pointer, f"{count:,} elements have the label {quoted(word)}. Give each its own.")
    return words
