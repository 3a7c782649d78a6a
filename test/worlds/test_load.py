import tracemalloc

import numpy as np
import pytest

from sphere_nav import Spheres
from sphere_nav.files import FileError, replacing, shipped
from sphere_nav.law.assumptions import outside_workspace, overlapping_pairs
from sphere_nav.worlds.csv_world import parse_csv
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.yaml_world import world_to_yaml

PLAIN = 'x,y,radius\n1.5,-2,0.25\n3,4.25,0.5\n'


@pytest.fixture
def load(tmp_path):
    def load(content, name='world.csv'):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_world(tmp_path / name)

    return load


@pytest.mark.parametrize(
    'content',
    [
        PLAIN,
        PLAIN.encode('utf-8-sig'),
        PLAIN.encode('utf-16'),
        PLAIN.encode('utf-16-be'),
        PLAIN.encode('utf-32'),
        PLAIN.replace(',', ',\xa0').encode('cp1252'),
        ('Forêt de Bièvre\n' + PLAIN).encode('cp1252'),
        ('森の調査\n' + PLAIN).encode('shift_jis'),
        PLAIN.replace('\n', '\r\n'),
        PLAIN.replace('\n', '\r'),
        PLAIN.replace(',', '\t'),
        PLAIN.replace(',', ';').replace('.', ','),
        'sep=;\n' + PLAIN.replace(',', ';'),
        PLAIN.replace(',', '  '),
        PLAIN.replace('-', '−'),
        PLAIN.partition('\n')[2],
        '# ' + PLAIN,
        'Plot 7, x and y in metres\n\n' + PLAIN.replace('\n', '\n,,\n\n'),
        '# x, y\n' + PLAIN,
        'R,Note,Y,X\n0.25,"old, tall",-2,1.5\n.5,,4.25,3\n',
        'x (m),y [m],Diameter (cm),x_error\n1.5,-2,50,9\n3,4.25,100,9\n',
        'x_mm,y_mm,r_mm\n1500,-2000,250\n3000,4250,5e2\n',
        'x,y,r\n"1,5",-2,"0,25"\n3,"4,25","0,5"\n',
    ],
)
def test_a_csv_reads_the_same_however_it_was_saved(load, content):
    spheres = load(content).spheres
    assert spheres.centers == pytest.approx(np.array([[1.5, -2], [3, 4.25]]))
    assert spheres.radii == pytest.approx([0.25, 0.5])


@pytest.mark.parametrize(
    'rest',
    [
        'b,3,4.25,0.5\nTotal,4.5,2.25,0.75',
        'b,3,4.25,0.5\nTOTAL:,5,2,1\nAverage,2.25,1.13,0.38',
        'b,3,4.25,0.5\nGrand Total,,,2',
        'b,3,4.25,0.5\n,Summe,,0.75',
        'A Total,1.5,-2,0.25\nb,3,4.25,0.5\nB Total,3,4.25,0.5\nTotal,4.5,2.25,7.5E-01',
    ],
)
def test_a_spreadsheets_totals_are_no_obstacles(load, capsys, rest):
    world = load(f'name,x,y,r\na,1.5,-2,0.25\n{rest}\n')
    assert world.spheres == load(PLAIN).spheres and len(world.lines) == 2
    assert not capsys.readouterr().err


def test_totals_are_found_in_any_unit_and_with_decimal_commas(load):
    world = load('n;x (m);y (m);r (cm)\na;1,5;-2;25\nb;3;4,25;50\nTotal;4,5;2,25;75\n')
    assert world.spheres == load(PLAIN).spheres


def test_an_obstacle_that_is_only_called_total_stays_with_a_warning(load, capsys):
    assert len(load('name,x,y,r\nShell,1,2,3\nTotal,40,50,3\n').spheres) == 2
    assert 'world.csv:3: read as an obstacle' in capsys.readouterr().err


def test_an_endless_row_is_refused_before_it_is_split():
    text = 'x,y,r\n' + ',' * (60 << 20)
    tracemalloc.start()
    with pytest.raises(FileError, match='a row of more than 4,194,304 characters'):
        parse_csv(text, 'w.csv')
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0 < peak < 3 * len(text)


def test_an_endless_row_of_quoted_line_breaks_is_refused():
    with pytest.raises(FileError, match='a row of more than 4,194,304 characters'):
        parse_csv('x,y,r\n' + '"\n",' * (15 << 20), 'w.csv')


def test_the_widest_spreadsheet_and_long_notes_open(load):
    assert len(load(PLAIN.replace('\n', ',' * 16_381 + '\n')).spheres) == 2
    assert len(load('x,y,r' + ',note' * 20 + '\n1,2,3' + f',"{"a," * 60_000}"' * 20).spheres) == 1


def test_yaml_takes_integers_exponents_quotes_and_aliases(load):
    world = load(
        'start: [0, "1"]\nworkspace: {radius: 9}\nobstacles:\n'
        '  - &tree {center: [3, 4], radius: 1e-3}\n  - *tree\n'
        '  - {<<: *tree, center: [010, 2]}\n',
        'w.yaml',
    )
    assert world.spheres == Spheres([[3, 4], [3, 4], [10, 2]], [0.001] * 3)
    assert (world.start.tolist(), world.workspace.radius) == ([0, 1], 9)


@pytest.mark.parametrize(
    'name, content, line, cause',
    [
        ('w.csv', 'x,y,radius\n1,2,3\n1,2\n', 3, 'radius is missing'),
        ('w.csv', 'x,y,radius\n\n1,2,-3\n', 3, 'negative'),
        ('w.csv', 'x,y,radius\n1,nan,3\n', 2, 'y must be finite'),
        ('w.csv', 'x,y,radius\n1,2,3\n1,2,3,4\n', 3, 'mixed dimensions'),
        ('w.csv', 'x,y,z,radius\n1,2,,3\n', 2, 'z is missing'),
        ('w.csv', 'x,y,raduis\n1,2,3\n', 1, 'no radius'),
        ('w.csv', 'x,y,r,diameter\n1,2,3,4\n', 1, 'two columns'),
        ('w.csv', 'x,y,r (yd)\n1,2,3\n', 1, 'unknown unit'),
        ('w.csv', 'x (cm),y (cm),r\n1,2,3\n', 1, 'needs a unit'),
        ('w.csv', 'x;y;r\n1,5;2;3\n1.234;2;3\n', 3, 'decimal mark'),
        ('w.csv', 'x,y,r\n"1,234",2,3\n', 2, 'thousands'),
        ('w.csv', 'x,y,r,note\n1,2,3,"open\n4,5,6,b\n', 3, 'not valid CSV'),
        ('w.csv', 'x,y,r\n# a note, too\n#DIV/0!,2,3\n', 3, 'x is not a number'),
        ('w.csv', '', 1, 'no header'),
        ('w.yaml', 'obstacles:\n  - {center: [1, 2]}\n', 2, 'no radius'),
        ('w.yaml', 'obstacles:\n  - {center: [1, .nan], radius: 1}\n', 2, 'not a number'),
        ('w.yaml', 'obstacles: []\ngaol: [1, 2]\n', 2, "did you mean 'goal'"),
        ('w.yaml', 'obstacles: []\ngoal: [1, 2]\ngoal: [1, 3]\n', 3, 'repeated'),
        ('w.yaml', 'obstacles: []\nstart: [1, 2]\ngoal: [1, 3, 4]\n', 3, 'mixed dimensions'),
        (
            'w.yaml',
            'obstacles:\n  - {center: [1, 2], radius: 1}\nstart: [1, 2]\n',
            3,
            r'inside obstacle 0 \(line 2\)',
        ),
        ('w.yaml', 'obstacles: [\n', 2, 'not valid YAML'),
        ('w.yaml', 'obstacles: &a [*a]\n', 1, 'not defined'),
        pytest.param('w.yaml', 'obstacles: ' + '[' * 100_000, 1, 'nest(ed|ing)', id='nesting'),
        pytest.param(
            'w.yaml',
            'a0: &a0 [1, 1]\n'
            + ''.join(f'a{k + 1}: &a{k + 1} [{f"*a{k}, " * 9}]\n' for k in range(30)),
            7,
            'aliases',
            id='aliases',
        ),
        pytest.param('w.csv', 'x,y,r\n' + '1,2,3\n' * 100_001, 100_002, '100,000', id='too many'),
    ],
)
def test_a_wrong_file_gets_the_file_the_line_and_the_cause(load, name, content, line, cause):
    with pytest.raises(FileError, match=f'{name}:{line}: .*{cause}'):
        load(content, name)


def test_a_missing_world_lists_the_shipped_ones():
    with pytest.raises(FileError, match='no such file.*congested'):
        load_world('nowhere')


@pytest.mark.parametrize('path', sorted(shipped('config', 'worlds').iterdir()), ids=str)
def test_shipped_worlds_load_by_name(path):
    assert load_world(path.stem).spheres == load_world(path).spheres != Spheres()


@pytest.mark.parametrize('dimension, count', [(2, 150), (3, 40), (4, 5), (2, 0)])
def test_a_generated_world_is_valid_seeded_and_survives_saving(load, dimension, count):
    world = generate(dimension, count, 0.3 / dimension, seed=4)
    assert not list(overlapping_pairs(world.spheres))
    assert not outside_workspace(world.spheres, world.workspace)
    assert ((world.spheres.radii / 10) ** dimension).sum() == pytest.approx(
        0.3 / dimension if count else 0, rel=1e-3
    )
    assert (
        load(world_to_yaml(world), 'w.yaml').spheres
        == generate(dimension, count, 0.3 / dimension, seed=4).spheres
    )


def test_generating_says_when_the_spheres_cannot_fit():
    with pytest.raises(ValueError, match='do not fit'):
        generate(2, 30, 0.9)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / 'old.txt').write_text('old')
    with pytest.raises(RuntimeError), replacing(tmp_path / 'old.txt') as scratch:
        scratch.write_text('half')
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ['old']
