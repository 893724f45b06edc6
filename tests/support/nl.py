"""Small .nl files, written as text and turned into binary."""

import struct


def header(n, m, objectives=1, *, nonlinear="0 0", groups="0 0 0", discrete="0 0 0 0 0", defined=0, **more):
    lines = [
        f"{more.get('first', 'g3 1 1 0')}\t# problem small",
        f" {n} {m} {objectives} 0 0 {more.get('logical', 0)}",
        f" {nonlinear}",
        " 0 0",
        f" {groups}",
        f" 0 {more.get('imported', 0)} 0 1",
        f" {discrete}",
        f" {more.get('terms', 0)} 0",
        " 0 0",
        f" {defined} 0 0 0 0",
    ]
    return "\n".join(lines) + "\n"


def nl(head, segments):
    """`segments` has commas for line breaks."""
    return (head + "".join(f"{line.strip()}\n" for line in segments.split(","))).encode()


def objective_only(expression, start):
    starts = "".join(f",{j} {value}" for j, value in enumerate(start))
    return nl(header(len(start), 0), f"O0 0,{expression},b{',3' * len(start)},x{len(start)}{starts}")


# Maximize 10 - (x - 1)^2 - d^2 + y/2 with the defined variable d = y - 2 - x, x^2 + y^2 <= 2, and x - y == 0.
DISC = nl(
    header(2, 2, nonlinear="1 1", groups="2 2 2", defined=1, terms=6),
    """S4 1 scaling_factor,0 2.5,S1 1 priority,1 -3,V2 2 0,1 1,0 -1,n-2,
    C0,o0,o5,v0,n2,o5,v1,n2,C1,n0,O0 1,o54,3,n10,o16,o5,o1,v0,n1,n2,o16,o2,v2,v2,
    d1,0 0.5,x2,0 0.25,1 -1e-1,r,1 2,4 0,b,0 -5 5,2 -70000,k1,2,J0 2,0 0,1 0,J1 2,0 1,1 -1,G0 2,0 0,1 .5""",
)
DISC_BEST = 6.5


def binary(text, order="<"):
    lines = text.decode().splitlines()
    lines[0], lines[5] = "b" + lines[0][1:], f" 0 {lines[5].split()[1]} {1 + (order == '>')} 1"
    out, segment = ["\n".join(lines[:10]).encode() + b"\n"], ""

    def pack(formats, words):
        values = [float(word) if code == "d" else int(word) for code, word in zip(formats, words, strict=True)]
        out.append(struct.pack(order + formats, *values))

    for line in lines[10:]:
        key, words = line[0], line[1:].split()
        if key == "n":
            whole = words[0].lstrip("-").isdigit()
            key, code = ("n", "d") if not whole else ("s", "h") if abs(int(words[0])) < 10 else ("l", "i")
            out.append(key.encode())
            pack(code, words)
        elif key.isalpha():
            name = words.pop() if key in "SF" else None
            out.append(key.encode())
            pack("i" * len(words), words)
            out += [struct.pack(order + "i", len(name)), name.encode()] if name else []
            segment = "whole" if key == "S" and int(words[0]) < 4 else key
        elif segment in "br":
            out.append(key.encode())
            pack("d" * len(words), words)
        else:
            pack(("ii" if segment == "whole" else "id")[: len(line.split())], line.split())
    return b"".join(out)
