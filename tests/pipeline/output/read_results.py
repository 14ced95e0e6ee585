"""Reads a result folder as users do, and prints what it finds at some points as JSON.

Usage: read_results.py paraview|h5py FOLDER POINTS_AS_JSON
"""
import json
import sys

reader, folder, points = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
points = [(point + [0])[:3] for point in points]
NAMES = ("velocity", "pressure")


def with_paraview():
    from paraview import servermanager, simple

    source = simple.OpenDataFile(f"{folder}/flow.hdf.series")
    times = list(source.TimestepValues)

    def fetch(output):
        for time in times:  # Play the whole series.
            output.UpdatePipeline(time)
        return servermanager.Fetch(output)

    values = {name: [] for name in NAMES}
    for point in points:
        probe = simple.ProbeLocation(Input=source)
        probe.ProbeType.Center = point
        data = fetch(probe).GetPointData()
        for name in NAMES:
            values[name].append(data.GetArray(name).GetTuple(0))
    volume = fetch(simple.IntegrateVariables(Input=source)).GetCellData().GetArray("Volume")
    return {"times": times, "volume": volume.GetValue(0), **values}


def with_h5py():
    import h5py
    import numpy

    def look_up(root, name, point):
        offset = numpy.array(point) - root.attrs["Origin"]
        if root.attrs["Type"] == b"ImageData":
            return root["PointData"][name][tuple(numpy.rint(offset / root.attrs["Spacing"]).astype(int)[::-1])]
        for level in root.values():
            cell, start = numpy.floor(offset / level.attrs["Spacing"]).astype(int), 0
            for box in level["AMRBox"]:
                within, shape = cell - box[::2], box[1::2] - box[::2] + 1
                if (within >= 0).all() and (within < shape).all():
                    index = start + numpy.ravel_multi_index(within, shape, order="F")
                    if level["CellData/active"][index]:
                        return level["CellData"][name][index]
                start += shape.prod()

    with open(f"{folder}/flow.hdf.series") as index:
        files = [h5py.File(f"{folder}/{entry['name']}", "r") for entry in json.load(index)["files"]]
    assert all(file["Eddyline"].attrs["format"] == 1 for file in files)
    root = files[-1]["VTKHDF"]
    values = {name: [numpy.atleast_1d(look_up(root, name, point)).tolist() for point in points] for name in NAMES}
    return {"times": [float(file["Eddyline"].attrs["time"]) for file in files], **values}


print(json.dumps(with_paraview() if reader == "paraview" else with_h5py()))
