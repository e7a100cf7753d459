"""The job keys that have no effect on this method."""

from parinv.methods.dc.settings import DCJob
from parinv.toolkit.keys import never, when
from parinv.toolkit.setup import Setup

_OF_DECAYS = ("ip.span", "ip.drop_non_decaying")
_OF_IP = ("ip.error", "ip.frequency", "ip.each", "ip.form", "ip.start", "synthetic.ip_noise")


def keys(job: DCJob, setup: Setup) -> dict[str, str]:
    scheme = ("synthetic.array", "synthetic.levels", "synthetic.current_pairs")
    wet = job.dc.water_level is not None
    main = setup.parts[0].facts if setup.parts else {}
    return (
        never("synthetic.shots")
        | when(setup.model.dimension == 3, "in 3D", "dc.wavenumber_tolerance", "dc.fit_differences")
        | when(setup.model.dimension == 2, "in 2D", "dc.elements")
        | when(setup.model.dimension == 2 and wet, "in 2D with dc.water_level", "dc.off_grid")
        | when(not wet, "without dc.water_level", "dc.water_fixed")
        | when(not job.ip.enabled, "with ip.enabled = false", *_OF_IP)
        | when(job.ip.enabled and not setup.parts, "where no IP is inverted", *_OF_IP)
        | when(main and not main["spectra"], "without spectra of phases", "ip.frequency")
        | when(main and not main["decays"], "without decay windows", *_OF_DECAYS)
        | when(
            main and not (main["decays"] or main["spectra"]),
            "without windows or frequencies",
            "ip.each",
        )
        | when(job.data.files, "beside data.files", *scheme)
    )
